import { Kind, TypeInfo, ValidationContext, isNonNullType } from 'graphql';
import { invalidField } from '../platform/errors.js';
import type { PricedOperation } from './cost.js';

/**
 * Validation lets an optional variable fill a required place where either has a default. A null there would fail only
 * during execution, as if it were our fault, and perhaps after an earlier mutation had run.
 */
export function refuseMisplacedNulls({ schema, document, operation, variables = {} }: PricedOperation): void {
  const nulls = (operation.variableDefinitions ?? [])
    .filter(({ variable: { name }, defaultValue }) =>
      Object.hasOwn(variables, name.value)
        ? variables[name.value] === null
        : defaultValue?.kind === Kind.NULL,
    )
    .map(({ variable }) => variable.name.value);
  if (nulls.length === 0) return;
  const context = new ValidationContext(schema, document, new TypeInfo(schema), () => {});
  for (const { node, type } of context.getRecursiveVariableUsages(operation)) {
    const name = node.name.value;
    if (isNonNullType(type) && nulls.includes(name))
      throw invalidField(
        name,
        `Variable "$${name}" is null where a ${String(type)} is needed. Give a value, or leave it out.`,
      );
  }
}
