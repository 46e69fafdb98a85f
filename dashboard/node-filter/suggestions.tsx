import { type ComponentProps, type ReactNode, useId, useState } from 'react';
import type { Operation } from '../../platform/graph/operation.js';
import { useQuery } from '../api/hooks.js';
import {
  SuggestClasses,
  SuggestEnvironments,
  SuggestFactPaths,
  SuggestFactValues,
  SuggestKeys,
  type SuggestKeysResult,
  SuggestModules,
  SuggestNodes,
  SuggestResources,
} from './suggestions.generated.js';

/** What the fields around an input hold, by label. */
type Beside = Readonly<Record<string, string | undefined>>;
type Found = readonly (string | null | undefined)[] | null | undefined;

interface Question {
  query: Operation<unknown, unknown>;
  variables: unknown;
  pick: (data: unknown) => Found;
}

function question<Result, Variables>(
  query: Operation<Result, Variables>,
  variables: NoInfer<Variables>,
  pick: (data: Result) => Found,
): Question {
  return { query, variables, pick } as Question;
}

const firstKeys = ({ nodeCounts }: SuggestKeysResult): Found => nodeCounts?.items.map(({ keys }) => keys[0]);

const resources = (part: 'type' | 'title', certname = '', type?: string): Question =>
  question(SuggestResources, { certname, type: type || null }, ({ node }) =>
    node?.resources?.items.map((resource) => resource[part]),
  );

const modules = (part: 'name' | 'slug'): Question =>
  question(SuggestModules, {}, (data) => data.mostUsedModules?.map((module) => module[part]));

const SOURCES = {
  factPaths: (text) => question(SuggestFactPaths, { text }, (data) => data.factPaths),
  factValues: (text, { Fact: path }) =>
    path ? question(SuggestFactValues, { path: path.trim(), text }, (data) => data.factValues) : null,
  classes: (text) => question(SuggestClasses, { text }, (data) => data.classNames),
  environments: () =>
    question(SuggestEnvironments, {}, (data) => data.environments?.items.map(({ name }) => name)),
  moduleSlugs: () => modules('slug'),
  moduleNames: () => modules('name'),
  moduleVersions: (_, { Module: slug }) =>
    slug ? question(SuggestKeys, { key: { moduleVersion: slug } }, firstKeys) : null,
  charms: () =>
    question(SuggestKeys, { key: { field: 'CHARM' } }, (data) =>
      firstKeys(data)?.map((slug) => slug?.split('/')[1]),
    ),
  nodes: (text) => question(SuggestNodes, { text }, (data) => data.nodes?.items.map((node) => node.certname)),
  resourceTypes: (_, { Node: certname }) => resources('type', certname),
  resourceTitles: (_, { Node: certname, Type: type }) => resources('title', certname, type),
} satisfies Record<string, (text: string, beside: Beside) => Question | null>;

export type SuggestionSource = keyof typeof SOURCES;

interface SuggestingProps extends ComponentProps<'input'> {
  value: string;
  source: SuggestionSource | undefined;
  beside?: Beside;
}

/** An input that offers what the fleet has, and takes anything. It asks nothing until it has the focus. */
export function Suggesting({ source, beside = {}, ...input }: SuggestingProps): ReactNode {
  const id = useId();
  const [focused, setFocused] = useState(false);
  const asked = focused && source && SOURCES[source](input.value.trim(), beside);
  return (
    <>
      <input
        autoComplete="off"
        autoCapitalize="off"
        spellCheck={false}
        {...input}
        list={source && id}
        onFocus={() => setFocused(true)}
        onBlur={() => setFocused(false)}
      />
      {source && <datalist id={id}>{asked && <Options {...asked} />}</datalist>}
    </>
  );
}

function Options({ query, variables, pick }: Question): ReactNode {
  const { data } = useQuery(query, variables, { keepPreviousData: true, refreshInterval: 0 });
  const found = new Set(data === undefined ? [] : pick(data));
  return [...found].map((value) => value && <option key={value} value={value} />);
}
