interface MediaRange {
  type: string;
  quality: number;
}

function parseAccept(header = ''): MediaRange[] {
  return header
    .toLowerCase()
    .split(',')
    .map((range) => {
      const [type = '', ...parameters] = range.split(';').map((part) => part.trim());
      return {
        type,
        quality: Number(parameters.find((parameter) => parameter.startsWith('q='))?.slice(2) ?? 1) || 0,
      };
    })
    .filter(({ type, quality }) => type !== '' && quality > 0);
}

/** Whether a browser is asking: it ranks HTML above everything that JSON would satisfy. */
export function prefersHtml(accept: string | undefined): boolean {
  const ranges = parseAccept(accept);
  const best = (types: RegExp): number =>
    Math.max(0, ...ranges.filter(({ type }) => types.test(type)).map(({ quality }) => quality));
  return best(/^text\/html$/) > best(/json$|^(\*|application)\/\*$/);
}

/** Whether the client will take nothing but a version of this API that does not exist. */
export function insistsOnAnotherVersion(accept: string | undefined): boolean {
  const ranges = parseAccept(accept);
  return ranges.length > 0 && ranges.every(({ type }) => /^application\/vnd\.blog\.v(?!3\b)\d/.test(type));
}

/** GitHub's clients spell the raw media type with GitHub's name. */
export function wantsRawBytes(accept: string | undefined): boolean {
  return parseAccept(accept).some(({ type }) => /^application\/vnd\.(blog|github)(\.v3)?\.raw\b/.test(type));
}
