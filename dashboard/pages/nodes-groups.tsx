import type { ReactNode } from 'react';
import type { NodeFilter, NodeGroupKey } from '../../schema/generated/graph.js';
import { linkWithParameters, replaceParameters } from '../address.js';
import { useQuery } from '../api/hooks.js';
import { Ranking } from '../charts/ranking.js';
import { AddButton, RemoveButton } from '../components/list-editing.js';
import { CsvButton, GraphqlButton } from '../components/list-exports.js';
import { Loaded } from '../components/loaded.js';
import { Card } from '../components/page.js';
import { countOf, formatEnum } from '../format.js';
import { useDraft } from '../node-filter/draft.js';
import { RuleFields } from '../node-filter/rule-fields.js';
import { GROUP_KEYS } from '../node-filter/subjects.js';
import { type Rule, blankRule, inputOf, jsonRule, parseJson, ruleFor } from '../node-filter/templates.js';
import { readTree, writeTree } from '../node-filter/tree.js';
import { NodeGroups, type NodeGroupsResult } from './nodes.generated.js';

const MAX_KEYS = 3;
const MAX_BARS = 30;
const ENUM_FIELDS = new Set(['HEALTH', 'STATUS', 'CERTIFICATE_STATE', 'CERTIFICATE_TIME_LEFT']);

type Count = NonNullable<NodeGroupsResult['nodeCounts']>['items'][number];

function readKeys(text: string): Rule[] {
  if (text === '') return [];
  const keys = parseJson(text);
  return keys === undefined ? [jsonRule(text)] : [keys].flat().map((key) => ruleFor(GROUP_KEYS, key));
}

function writeKeys(rules: Rule[]): string {
  const keys = rules.map((rule) => inputOf(GROUP_KEYS, rule)).filter((key) => key !== undefined);
  return keys.length > 0 ? JSON.stringify(keys) : '';
}

/** Edits the JSON text of a list of NodeGroupKey. */
export function GroupKeyFields({ text }: { text: string }): ReactNode {
  const save = (groupBy: string): void => replaceParameters({ groupBy });
  const [rules, edit] = useDraft(text, { read: readKeys, write: writeKeys, save });
  return (
    <div className="sentence">
      {rules.map((rule, index) => (
        <div key={index} className="sentence" role="group" aria-label={`key ${index + 1}`}>
          <RuleFields
            subjects={GROUP_KEYS}
            rule={rule}
            onChange={(changed) => edit(rules.with(index, changed))}
          />
          <RemoveButton what={`key ${index + 1}`} onClick={() => edit(rules.toSpliced(index, 1))} />
        </div>
      ))}
      {rules.length < MAX_KEYS && (
        <AddButton what="Key" onClick={() => edit([...rules, blankRule(GROUP_KEYS, 'Fact')])} />
      )}
    </div>
  );
}

function nameOf({ subject, values }: Rule): string {
  const typed = Object.values(values).filter(Boolean).join(' ');
  if (subject === 'Fact') return typed;
  return `${subject.toLowerCase().replace(/ a \w+$/, '')} ${typed}`.trim();
}

function labelOf(value: string | null, key: NodeGroupKey | undefined): string {
  if (!value) return value === null ? '(none)' : '(empty)';
  if (!ENUM_FIELDS.has(key?.field ?? '')) return value;
  return formatEnum(value.replace(/^DAYS_(.*)/, '$1_DAYS'));
}

/** A group's filter holds all that the list was narrowed by. Rewriting it keeps it from nesting deeper with each click. */
function linkTo(filter: unknown): string {
  const text = writeTree(readTree(JSON.stringify(filter)));
  return linkWithParameters({ filter: text, groupBy: null, q: null, health: null, status: null });
}

/** `text` has the keys, as in the address. */
export function GroupChart({ text, filter }: { text: string; filter: NodeFilter | undefined }): ReactNode {
  const groupBy = [parseJson(text) ?? text].flat() as NodeGroupKey[];
  const variables = { filter, groupBy };
  const result = useQuery(NodeGroups, { ...variables, first: MAX_BARS });
  const names = readKeys(text).map(nameOf);
  const total = result.data?.nodeCounts?.totalCount ?? 0;
  const csv = ({ keys, count }: Count): Record<string, unknown> => ({
    ...Object.fromEntries(names.map((name, index) => [name, keys[index]])),
    'node count': count,
  });
  const summary = `${total > MAX_BARS ? `The ${MAX_BARS} largest of ` : ''}${countOf(total, 'group')}`;
  return (
    <Card
      title={`By ${names.join(' · ')}`}
      aside={result.data && <span className="muted">{summary}</span>}
      flush
    >
      <Loaded result={result}>
        {({ nodeCounts }) => (
          <>
            <div className="card-body node-groups">
              <Ranking
                entries={(nodeCounts?.items ?? []).map((group) => ({
                  label: group.keys.map((value, index) => labelOf(value, groupBy[index])).join(' · '),
                  value: group.count,
                  href: group.filter ? linkTo(group.filter) : null,
                }))}
              />
            </div>
            <div className="pager">
              <CsvButton list={{ query: NodeGroups, variables, pick: (data) => data.nodeCounts, csv }} />
              <GraphqlButton query={NodeGroups} variables={{ ...variables, first: 100 }} />
            </div>
          </>
        )}
      </Loaded>
    </Card>
  );
}
