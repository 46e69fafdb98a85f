import {
  type GraphQLInputType,
  coerceInputValue,
  getNullableType,
  isInputObjectType,
  isListType,
} from 'graphql';
import { badInput, invalidField } from '../platform/errors.js';
import { parseJson } from '../platform/text.js';
import type { Parameter, Report, Section } from './model.js';

const NUMBER_TYPES = new Set(['Int', 'Float', 'Long']);

/** Text that does not look like its type is passed on, for GraphQL to refuse in its own words. */
function fromText(text: string, wanted: GraphQLInputType, name: string): unknown {
  const type = getNullableType(wanted);
  if (isInputObjectType(type) || (isListType(type) && /^[[{]/.test(text)))
    return parseJson(text, `"${name}"`);
  if (isListType(type)) {
    const items = text.split(/[,\r\n]/).map((item) => item.trim());
    return items.filter(Boolean).map((item) => fromText(item, type.ofType, name));
  }
  if (NUMBER_TYPES.has(type.name) && /^-?\d+(\.\d+)?$/.test(text)) return Number(text);
  if (type.name === 'Boolean' && /^(true|false)$/i.test(text)) return text.toLowerCase() === 'true';
  return text;
}

function readValue({ name, type }: Parameter, text: string): unknown {
  const value = fromText(text, type, name);
  coerceInputValue(value, type, (_path, _value, { message }) => {
    throw invalidField(name, `"${name}" must be of the type ${type.toString()}. ${message}`);
  });
  return value;
}

export interface ReportRequest {
  variables: Record<string, unknown>;
  sections: readonly Section[];
}

/** Checks the parameters of a URL, and picks the queries that have all they need. Empty text counts as not given. */
export function readParameters(report: Report, given: ReadonlyMap<string, string>): ReportRequest {
  const names = report.parameters.map(({ name }) => name);
  const unknown = [...given.keys()].find((name) => !names.includes(name));
  if (unknown !== undefined) {
    const known = names.length > 0 ? `It takes ${names.join(', ')}.` : 'It takes none.';
    throw badInput(`This report has no parameter "${unknown.slice(0, 100)}". ${known}`);
  }
  const variables: Record<string, unknown> = Object.create(null);
  for (const parameter of report.parameters) {
    const text = given.get(parameter.name)?.trim();
    const value = text ? readValue(parameter, text) : parameter.default;
    if (value !== null) variables[parameter.name] = value;
  }
  const missingFrom = ({ needs }: Section): string[] => needs.filter((name) => !(name in variables));
  const sections = report.sections.filter((section) => missingFrom(section).length === 0);
  if (sections.length > 0) return { variables, sections };
  const choices = new Set(report.sections.map((section) => `"${missingFrom(section).join('" and "')}"`));
  throw badInput(`This report needs ${[...choices].join(' or ')}.`);
}
