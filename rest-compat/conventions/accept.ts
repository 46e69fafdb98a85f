export interface MediaRange {
  /** In lower case, without parameters. */
  type: string;
  /** Zero for a type that the client refuses. */
  quality: number;
}

/** The ranges of an Accept header, favourite first. No header accepts anything. */
export function parseAccept(header: string | undefined): MediaRange[] {
  return (header?.trim() || '*/*')
    .toLowerCase()
    .split(',')
    .map((range) => {
      const [type = '', ...parameters] = range.split(';').map((part) => part.trim());
      const quality = Number(parameters.find((parameter) => parameter.startsWith('q='))?.slice(2) ?? 1) || 0;
      return { type, quality };
    })
    .filter(({ type }) => type !== '')
    .sort((first, second) => second.quality - first.quality);
}

/** The offered types that the client accepts, its favourite first. `aliases` are other names for them. */
export function acceptedTypes<Type extends string>(
  header: string | undefined,
  offered: readonly Type[],
  aliases?: ReadonlyMap<string, string>,
): Type[] {
  const ranges = parseAccept(header).map(({ type, quality }) => ({
    type: aliases?.get(type) ?? type,
    quality,
  }));
  // The most specific range that covers a type decides on it.
  const decider = (type: string): MediaRange | undefined =>
    [type, type.replace(/\/.*/, '/*'), '*/*'].flatMap((name) =>
      ranges.filter((range) => range.type === name),
    )[0];
  const deciders = offered.map(decider);
  return ranges.flatMap((range) =>
    range.quality > 0 ? offered.filter((_, at) => deciders[at] === range) : [],
  );
}
