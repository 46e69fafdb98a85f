import { type ReactNode, useState } from 'react';
import { run } from '../api/client.js';
import { CloseButton } from '../components/dialog.js';
import { Form } from '../components/form.js';
import { AddButton, RemoveButton } from '../components/list-editing.js';
import { Suggesting } from '../node-filter/suggestions.js';
import { type Assignments, ClassifyNode, NodeAssignments } from './node-classification.generated.js';
import { type Pair, pairsOf, typeOf, valuesOf } from './node-values.js';

interface ClassDraft {
  name: string;
  pairs: Pair[];
}

/** Declared resources are not sent, and so stay as they are. */
export function ClassificationForm({
  certname,
  assigned,
}: {
  certname: string;
  assigned: Assignments;
}): ReactNode {
  const [environment, setEnvironment] = useState(assigned.environment ?? '');
  const [variables, setVariables] = useState(() => pairsOf(assigned.parameters));
  const [classes, setClasses] = useState<ClassDraft[]>(() =>
    assigned.classes.map(({ name, parameters }) => ({ name, pairs: pairsOf(parameters) })),
  );
  const save = async (): Promise<void> => {
    const input = {
      environment: environment.trim() || null,
      classes: classes
        .filter(({ name, pairs }) => name.trim() || pairs.length > 0)
        .map(({ name, pairs }) => ({ name: name.trim(), parameters: valuesOf(pairs, `the class ${name}`) })),
      parameters: valuesOf(variables, 'the variables'),
    };
    const { node } = await run(NodeAssignments, { certname });
    if (JSON.stringify(node?.classification) !== JSON.stringify(assigned))
      throw new Error('Someone changed this classification meanwhile. Reload the page, and edit it again.');
    await run(ClassifyNode, { certname, input });
  };
  return (
    <Form submit="Save" onSubmit={save} beside={<CloseButton>Cancel</CloseButton>}>
      <fieldset className="editor">
        <legend>Environment</legend>
        <div className="sentence">
          <Suggesting
            aria-label="Environment"
            placeholder="The one that it asks for"
            className="roomy"
            source="environments"
            value={environment}
            onChange={({ target }) => setEnvironment(target.value)}
          />
        </div>
      </fieldset>
      <fieldset className="editor">
        <legend>Classes</legend>
        {classes.map((draft, index) => {
          const change = (part: Partial<ClassDraft>): void =>
            setClasses(classes.with(index, { ...draft, ...part }));
          return (
            <div key={index} className="nested" role="group" aria-label={`class ${index + 1}`}>
              <div className="sentence">
                <Suggesting
                  aria-label="Class"
                  placeholder="profile::web"
                  className="filling"
                  source="classes"
                  value={draft.name}
                  onChange={({ target }) => change({ name: target.value })}
                />
                <RemoveButton
                  what={`class ${index + 1}`}
                  onClick={() => setClasses(classes.toSpliced(index, 1))}
                />
              </div>
              <Pairs noun="Parameter" pairs={draft.pairs} onChange={(pairs) => change({ pairs })} />
            </div>
          );
        })}
        <AddButton what="Class" onClick={() => setClasses([...classes, { name: '', pairs: [] }])} />
      </fieldset>
      <fieldset className="editor">
        <legend>Variables</legend>
        <Pairs noun="Variable" pairs={variables} onChange={setVariables} />
      </fieldset>
      <p className="muted small">
        A value is text, a number, true, false, or JSON such as <code>[&quot;a&quot;, &quot;b&quot;]</code>.
        Double quotes make it text. Viewers can read these values. They apply from the node&apos;s next run.
      </p>
    </Form>
  );
}

interface PairsProps {
  noun: string;
  pairs: readonly Pair[];
  onChange: (pairs: Pair[]) => void;
}

function Pairs({ noun, pairs, onChange }: PairsProps): ReactNode {
  return (
    <>
      {pairs.map((pair, index) => {
        const change = (part: Partial<Pair>): void => onChange(pairs.with(index, { ...pair, ...part }));
        const name = `${noun.toLowerCase()} ${index + 1}`;
        return (
          <div key={index} className="sentence" role="group" aria-label={name}>
            <input
              aria-label="Name"
              placeholder={noun}
              autoCapitalize="off"
              spellCheck={false}
              value={pair.name}
              onChange={({ target }) => change({ name: target.value })}
            />
            <textarea
              aria-label="Value"
              placeholder="Value"
              rows={1}
              spellCheck={false}
              value={pair.text}
              onChange={({ target }) => change({ text: target.value })}
            />
            <span className="value-type muted small">{typeOf(pair.text)}</span>
            <RemoveButton what={name} onClick={() => onChange(pairs.toSpliced(index, 1))} />
          </div>
        );
      })}
      <AddButton what={noun} onClick={() => onChange([...pairs, { name: '', text: '' }])} />
    </>
  );
}
