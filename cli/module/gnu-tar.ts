// tar-stream puts long and non-ASCII names in pax headers, which puppet and r10k do not read. They read GNU's form.

const BLOCK = 512;
const NAME_BYTES = 100;
/** The same for every entry, so that the same files always give the same bytes. */
const MODIFIED_AT = Date.UTC(2000, 0, 1) / 1000;

const TYPE_FLAGS = { file: '0', folder: '5', longName: 'L' };

export const END_OF_ARCHIVE = Buffer.alloc(2 * BLOCK);

function headerBlock(name: Buffer, type: keyof typeof TYPE_FLAGS, mode: number, size: number): Buffer {
  const block = Buffer.alloc(BLOCK);
  const octal = (value: number, offset: number, digits: number): number =>
    block.write(value.toString(8).padStart(digits, '0'), offset);
  name.copy(block, 0, 0, NAME_BYTES);
  octal(mode, 100, 7);
  octal(0, 108, 7);
  octal(0, 116, 7);
  octal(size, 124, 11);
  octal(MODIFIED_AT, 136, 11);
  block.write(TYPE_FLAGS[type], 156);
  block.write('ustar  ', 257);
  // The checksum is taken while its own field holds spaces.
  block.fill(' ', 148, 156);
  octal(
    block.reduce((sum, byte) => sum + byte, 0),
    148,
    6,
  );
  block[154] = 0;
  return block;
}

function padded(content: Buffer): Buffer[] {
  return [content, Buffer.alloc(-content.length & (BLOCK - 1))];
}

/** One entry's bytes. A path that ends in `/` is a folder. */
export function tarEntry(path: string, mode: number, content: Buffer = Buffer.alloc(0)): Buffer {
  const name = Buffer.from(path);
  const longName =
    name.length > NAME_BYTES
      ? [
          headerBlock(Buffer.from('././@LongLink'), 'longName', 0, name.length + 1),
          ...padded(Buffer.from(`${path}\0`)),
        ]
      : [];
  const header = headerBlock(name, path.endsWith('/') ? 'folder' : 'file', mode, content.length);
  return Buffer.concat([...longName, header, ...padded(content)]);
}
