// Versions and sizes, as facts write them.

export interface Scale<Value> {
  example: string;
  /** Null for text that is not one. */
  parse(text: string): Value | null;
  compare(left: Value, right: Value): number;
}

type VersionPart = bigint | string;

function compareParts(left: VersionPart, right: VersionPart): number {
  if (typeof left !== typeof right) return typeof left === 'string' ? 1 : -1;
  return Number(left > right) - Number(left < right);
}

/** Runs of digits compare as numbers, and runs of letters as text, above any number. */
export const VERSIONS: Scale<VersionPart[]> = {
  example: 'a version such as 8.10 or 5.15.0-91',
  parse(text) {
    const version = /^v?(\d[\w .+~:()-]{0,199})$/.exec(text.trim().toLowerCase())?.[1];
    return version?.match(/\d+|[a-z]+/g)?.map((part) => (/^\d/.test(part) ? BigInt(part) : part)) ?? null;
  },
  compare(left, right) {
    for (let position = 0; position < Math.max(left.length, right.length); position++) {
      const order = compareParts(left[position] ?? 0n, right[position] ?? 0n);
      if (order !== 0) return order;
    }
    return 0;
  },
};

/** Facter has written 2^30 bytes as both GB and GiB, and whoever asks for "8 GB" of memory means that too. */
export function sizes(plainUnit = 1): Scale<number> {
  return {
    example: 'a size such as 8 GB or 512 MiB',
    parse(text) {
      const [, digits, unit, prefix] =
        /^(\d+(?:\.\d+)?) ?(([kmgtpe])(?:i?b?)|b|bytes?)?$/.exec(text.trim().toLowerCase()) ?? [];
      if (digits === undefined) return null;
      if (unit === undefined) return Number(digits) * plainUnit;
      return Number(digits) * 1024 ** (prefix ? 'kmgtpe'.indexOf(prefix) + 1 : 0);
    },
    compare: (left, right) => left - right,
  };
}
