import type { ModuleTextFormat } from '../../schema/generated/graph.js';
import type { RestCall } from '../conventions/call.js';
import { flag, words } from './parameters.js';

export type Resource = Record<string, unknown>;

/** The variables of the `ReleaseFull` fragment. */
export type ReleaseParts = { format: ModuleTextFormat } & Record<
  'tags' | 'tasks' | 'plans' | 'readme' | 'changelog' | 'license' | 'reference',
  boolean
>;

/** What `exclude_fields`, `include_fields` and `with_html` ask for. */
export class FieldSelection {
  private readonly excluded: ReadonlySet<string>;
  private readonly included: ReadonlySet<string>;
  private readonly format: ModuleTextFormat;

  constructor(call: RestCall) {
    this.excluded = new Set(words(call, 'exclude_fields'));
    this.included = new Set(words(call, 'include_fields'));
    this.format = flag(call, 'with_html') ? 'HTML' : 'SOURCE';
  }

  wants(key: string): boolean {
    return !this.excluded.has(key);
  }

  optsInto(key: string): boolean {
    return this.included.has(key);
  }

  get releaseParts(): ReleaseParts {
    return {
      format: this.format,
      tags: this.wants('tags'),
      tasks: this.wants('tasks'),
      plans: this.wants('plans'),
      readme: this.wants('readme'),
      changelog: this.wants('changelog'),
      license: this.wants('license'),
      reference: this.wants('reference'),
    };
  }

  /** JSON leaves undefined out, and assigning it is much faster than `delete`. */
  apply(resource: Resource): Resource {
    for (const key of this.excluded) if (Object.hasOwn(resource, key)) resource[key] = undefined;
    return resource;
  }
}
