export const KIB = 1024;
export const HOUR_MS = 60 * 60_000;
export const DAY_MS = 24 * HOUR_MS;

export const MIB = 1024 * 1024;
