// A filter by a misspelt name matches nothing, and an empty report reads as "all is well".
import {
  type DocumentNode,
  type GraphQLInputType,
  type GraphQLSchema,
  Kind,
  type OperationDefinitionNode,
  TypeInfo,
  ValidationContext,
  getNamedType,
  isInputObjectType,
  visit,
  visitWithTypeInfo,
} from 'graphql';
import { PublicError, notFound } from '../platform/errors.js';
import { isRecord } from '../platform/text.js';
import type { NamePlace, Parameter, Query } from './model.js';
import { type NameKind, isFound, kindAt } from './name-kinds.js';

/** Where one query puts its parameters, as `field.argument` or `Input.field`. */
export function placesOf(
  schema: GraphQLSchema,
  document: DocumentNode,
  operation: OperationDefinitionNode,
): NamePlace[] {
  const types = new TypeInfo(schema);
  const context = new ValidationContext(schema, document, types, () => {});
  const places: NamePlace[] = [];
  const path: string[] = [];
  const leave = (): void => void path.pop();
  const visitor = visitWithTypeInfo(types, {
    VariableDefinition: () => false,
    Argument: {
      enter({ name }, _key, _parent, _path, ancestors) {
        const owner = ancestors.at(-1);
        // With @only, the report itself asks whether the thing is there.
        const tested =
          owner && 'kind' in owner && owner.kind === Kind.FIELD && owner.directives?.some(isOnly);
        path.push(tested ? '' : `${types.getFieldDef()?.name}.${name.value}`);
      },
      leave,
    },
    ObjectField: {
      enter: ({ name }) => void path.push(`${getNamedType(types.getParentInputType())?.name}.${name.value}`),
      leave,
    },
    Variable: ({ name }) => void places.push({ parameter: name.value, place: path.at(-1) ?? '' }),
  });
  for (const node of [operation, ...context.getRecursivelyReferencedFragments(operation)])
    visit(node, visitor);
  return places;
}

const isOnly = ({ name }: { name: { value: string } }): boolean => name.value === 'only';

/** The names in a parameter's value, which may be a list or a whole filter. */
function* namesIn(value: unknown, type: GraphQLInputType, place: string): Iterable<[NameKind, string]> {
  const named = getNamedType(type);
  const kind = kindAt(place);
  if (Array.isArray(value)) {
    for (const item of value) yield* namesIn(item, named, place);
  } else if (isInputObjectType(named) && isRecord(value)) {
    for (const field of Object.values(named.getFields()))
      yield* namesIn(value[field.name], field.type, `${named.name}.${field.name}`);
  } else if (kind && typeof value === 'string' && ['String', 'ID'].includes(named.name)) {
    yield [kind, value];
  }
}

export function noSuch(noun: string, given: readonly [parameter: string, value: unknown][]): PublicError {
  const causes = given
    .filter(([, value]) => value !== undefined)
    .map(([parameter, value]) => ` The parameter "${parameter}" names "${String(value).slice(0, 255)}".`);
  return notFound(`There is no such ${noun}.${[...new Set(causes)].join('')}`);
}

type Fetch = (query: Query, variables: { name: string }) => Promise<Record<string, unknown>>;

/** Looks up the names in a report's parameters, as its caller. */
export class NameChecker {
  private readonly queries = new Map<string, Query>();

  constructor(private readonly admit: (source: string) => Query) {}

  async requireKnown(
    parameters: readonly Parameter[],
    places: readonly NamePlace[],
    variables: Record<string, unknown>,
    fetch: Fetch,
  ): Promise<void> {
    const checked = new Set<string>();
    for (const { name: parameter, type } of parameters) {
      for (const { place } of places.filter((use) => use.parameter === parameter)) {
        for (const [kind, name] of namesIn(variables[parameter], type, place)) {
          if (checked.size === checked.add(`${kind.places} ${name}`).size) continue;
          if (await this.isUnknown(kind, name, fetch)) throw noSuch(kind.noun, [[parameter, name]]);
        }
      }
    }
  }

  /** Only a caller who may look in the first place, where such things live, is told. */
  private async isUnknown({ probes }: NameKind, name: string, fetch: Fetch): Promise<boolean> {
    for (const [index, probe] of probes.entries()) {
      try {
        const { found } = await fetch(this.queryOf(probe), { name });
        if (isFound(found, name)) return false;
      } catch (error) {
        const refused = error instanceof PublicError && ['FORBIDDEN', 'UNAUTHENTICATED'].includes(error.code);
        if (!refused) throw error;
        if (index === 0) return false;
      }
    }
    return true;
  }

  private queryOf(probe: string): Query {
    const variables = probe.includes('$name') ? '($name: String!)' : '';
    const query = this.queries.get(probe) ?? this.admit(`query Name${variables} { found: ${probe} }`);
    this.queries.set(probe, query);
    return query;
  }
}
