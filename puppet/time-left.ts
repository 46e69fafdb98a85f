/** The bands that signed certificates are counted in. Each begins where the last ends. */
export const TIME_LEFT = [
  { name: 'EXPIRED', upToDays: 0 },
  { name: 'DAYS_0_TO_7', upToDays: 7 },
  { name: 'DAYS_7_TO_30', upToDays: 30 },
  { name: 'DAYS_30_TO_90', upToDays: 90 },
  { name: 'DAYS_90_TO_365', upToDays: 365 },
  { name: 'OVER_365_DAYS', upToDays: null },
] as const;
