import { LRUCache } from 'lru-cache';

/** The most recently used buffers, up to so many bytes. A key must never stand for other bytes later. */
export function recentBytes(maxSize: number): LRUCache<string, Buffer> {
  // A floor, since a tiny Buffer can keep a whole 8 KiB pool alive.
  return new LRUCache({ maxSize, sizeCalculation: (bytes) => Math.max(bytes.length, Buffer.poolSize) });
}
