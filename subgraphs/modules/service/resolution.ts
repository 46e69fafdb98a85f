import { requireCatalogueAccess } from '../../../platform/access.js';
import { invalidField, limitExceeded } from '../../../platform/errors.js';
import type { ModuleRequirement } from '../../../schema/generated/modules.js';
import type { Context } from '../context.js';
import type { ReleaseRow } from '../entities.js';
import { ANY_STABLE_VERSION, type Dependency } from '../archive/metadata.js';
import type { ModuleResolution } from '../models.js';
import { parseRange } from '../rules/ranges.js';
import { parseModuleName } from '../rules/slugs.js';
import { type Conflict, MAX_MODULES, solve } from '../rules/solver.js';
import { consultUpstream } from './mirror.js';

function readRequirement({ slug, range: given }: ModuleRequirement, index: number): Dependency {
  const name = parseModuleName(slug);
  if (!name)
    throw invalidField(`requirements[${index}].slug`, `"${slug}" is not a module name such as "acme-web".`);
  const range = given?.trim() ?? ANY_STABLE_VERSION;
  if (parseRange(range)) return { slug: name.slug, range };
  throw invalidField(
    `requirements[${index}].range`,
    `"${range}" is not a version range such as ">= 1.0.0 < 2.0.0".`,
  );
}

function explain({ slug, demands, cause }: Conflict<ReleaseRow>): string {
  const asked = demands
    .map(({ range, requiredBy }) => `"${range}" (${requiredBy ? `for ${requiredBy.slug}` : 'as asked'})`)
    .join(' and ');
  if (cause === 'missing') return `${slug} is needed in ${asked}, but has no release in this Forge.`;
  if (cause === 'disjoint') return `No release of ${slug} is in ${asked}.`;
  return `Each release of ${slug} in ${asked} has dependencies that cannot be met along with those.`;
}

export async function resolveModules(
  context: Context,
  given: readonly ModuleRequirement[],
): Promise<ModuleResolution> {
  requireCatalogueAccess(context);
  if (given.length > MAX_MODULES) throw limitExceeded(`There may be at most ${MAX_MODULES} requirements.`);
  const solution = await solve(given.map(readRequirement), async (key) => {
    await consultUpstream(context, key);
    return context.loaders.candidates(key);
  });
  if ('conflict' in solution) {
    return { releases: null, conflict: { ...solution.conflict, message: explain(solution.conflict) } };
  }
  return {
    releases: solution.releases.sort((first, second) => (first.moduleKey < second.moduleKey ? -1 : 1)),
    conflict: null,
  };
}
