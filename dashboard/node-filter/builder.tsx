import type { ReactNode } from 'react';
import { AddButton, RemoveButton } from '../components/list-editing.js';
import { useDraft } from './draft.js';
import { Picker, RuleFields } from './rule-fields.js';
import { CONDITIONS } from './subjects.js';
import { type Group, type Part, newCondition, newGroup, readTree, writeTree } from './tree.js';

const MODES: Record<string, Pick<Group, 'any' | 'not'>> = {
  'All of': { any: false, not: false },
  'Any of': { any: true, not: false },
  'None of': { any: true, not: true },
  'Not all of': { any: false, not: true },
};

/** Edits the JSON text of a NodeFilter. */
export function FilterBuilder({ text, save }: { text: string; save: (text: string) => void }): ReactNode {
  const [tree, edit] = useDraft(text, { read: readTree, write: writeTree, save });
  const clear = (): void => edit(readTree(''));
  return (
    <GroupFields group={tree} onChange={edit}>
      {tree.parts.length > 0 && (
        <button type="button" className="button quiet" onClick={clear}>
          Clear
        </button>
      )}
    </GroupFields>
  );
}

interface GroupProps {
  group: Group;
  onChange: (group: Group) => void;
  nested?: boolean;
  /** A further button. */
  children: ReactNode;
}

function GroupFields({ group, onChange, nested, children }: GroupProps): ReactNode {
  const { parts } = group;
  const setParts = (changed: Part[]): void => onChange({ ...group, parts: changed });
  const [mode = ''] =
    Object.entries(MODES).find(([, { any, not }]) => any === group.any && not === group.not) ?? [];
  return (
    <div className="conditions">
      <div className="sentence">
        {(nested || group.not || parts.length > 1) && (
          <Picker
            label="Match"
            names={Object.keys(MODES)}
            value={mode}
            onPick={(name) => onChange({ ...group, ...MODES[name] })}
          />
        )}
        <AddButton what="Condition" onClick={() => setParts([...parts, newCondition()])} />
        <AddButton
          what="Subgroup"
          onClick={() => setParts([...parts, newGroup(!group.any, [newCondition()])])}
        />
        {children}
      </div>
      {parts.map((part, index) => {
        const replace = (changed: Part): void => setParts(parts.with(index, changed));
        const name = `${'parts' in part ? 'group' : 'condition'} ${index + 1}`;
        const remove = <RemoveButton what={name} onClick={() => setParts(parts.toSpliced(index, 1))} />;
        return 'parts' in part ? (
          <div key={part.id} className="nested" role="group" aria-label={name}>
            <GroupFields group={part} onChange={replace} nested>
              {remove}
            </GroupFields>
          </div>
        ) : (
          <div key={part.id} className="condition" role="group" aria-label={name}>
            <div className="sentence">
              <label className="pill not">
                <input
                  type="checkbox"
                  checked={part.not}
                  onChange={() => replace({ ...part, not: !part.not })}
                />
                Not
              </label>
              <RuleFields
                subjects={CONDITIONS}
                rule={part.rule}
                onChange={(rule) => replace({ ...part, rule })}
              />
            </div>
            {remove}
          </div>
        );
      })}
    </div>
  );
}
