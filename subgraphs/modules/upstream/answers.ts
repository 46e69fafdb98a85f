// What we take from another Forge's JSON. Forges differ in their optional fields, so a bad one reads as absent.
import { z } from 'zod';
import { parseInstant } from '../../../platform/graph/scalars.js';

const text = z
  .string()
  .transform((value) => value.slice(0, 1000))
  .nullable()
  .catch(null);

/** `2026-01-31 09:30:00 +0000`, or ISO 8601. */
const time = z
  .string()
  .transform((value) => parseInstant(value.replace(' ', 'T').replace(' ', '')))
  .nullable()
  .catch(null);

function digest(length: number): z.ZodType<string | null> {
  return z
    .string()
    .toLowerCase()
    .regex(new RegExp(`^[0-9a-f]{${length}}$`))
    .nullable()
    .catch(null);
}

export const moduleAnswer = z.object({
  slug: z.string(),
  deprecated_at: time,
  deprecated_for: text,
  superseded_by: z.object({ slug: z.string() }).nullable().catch(null),
});

const releaseAnswer = z.object({
  version: z.string(),
  metadata: z.record(z.string(), z.unknown()),
  file_size: z.int().nonnegative().catch(0),
  file_md5: digest(32),
  file_sha256: digest(64),
  created_at: time,
  deleted_at: time,
  deleted_for: text,
});

export const releasesAnswer = z.object({
  pagination: z.object({ next: z.string().nullish() }),
  results: z.array(releaseAnswer.nullable().catch(null)),
});

export type UpstreamRelease = z.infer<typeof releaseAnswer>;
export type UpstreamModule = z.infer<typeof moduleAnswer> & { releases: UpstreamRelease[] };
