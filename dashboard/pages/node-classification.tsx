import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { useQuery } from '../api/hooks.js';
import { useDialog } from '../components/dialog.js';
import { EnvironmentLink, nodesLink } from '../components/links.js';
import { Loaded } from '../components/loaded.js';
import { useSession } from '../shell/session.js';
import { ClassificationForm } from './node-classification-form.js';
import { type Assignments, NodeAssignments } from './node-classification.generated.js';
import { ValueList } from './node-facts.js';

function ClassLink({ name }: { name: string }): ReactNode {
  return (
    <Link href={nodesLink({ class: name })} title="The nodes that have this class">
      {name}
    </Link>
  );
}

export function Classification({ certname, classes }: { certname: string; classes: string[] }): ReactNode {
  return (
    <Loaded result={useQuery(NodeAssignments, { certname })}>
      {({ node }) => (
        <div className="classification halves">
          {node && <Assigned certname={certname} assigned={node.classification} />}
          <div className="stack">
            <div>
              <h2>Classes of its latest run</h2>
              <p className="muted">Wherever they were assigned or included.</p>
            </div>
            <div className="row">
              {classes.map((name) => (
                <span key={name} className="tag">
                  <ClassLink name={name} />
                </span>
              ))}
              {classes.length === 0 && <span className="muted">None yet.</span>}
            </div>
          </div>
        </div>
      )}
    </Loaded>
  );
}

function Assigned({ certname, assigned }: { certname: string; assigned: Assignments }): ReactNode {
  const { operatesFleet } = useSession();
  const open = useDialog();
  const { environment, classes, parameters, resources } = assigned;
  const edit = (): void =>
    open({
      title: `Classify ${certname}`,
      broad: true,
      content: <ClassificationForm certname={certname} assigned={assigned} />,
    });
  return (
    <div className="stack">
      <div className="titled">
        <div>
          <h2>Assigned here</h2>
          <p className="muted">On top of what the site gives it.</p>
        </div>
        {operatesFleet && (
          <button className="button" aria-label="Edit classification" onClick={edit}>
            Edit
          </button>
        )}
      </div>
      <div>
        <h3>Environment</h3>
        {environment ? (
          <EnvironmentLink name={environment} />
        ) : (
          <p className="muted">The one that it asks for.</p>
        )}
      </div>
      <div>
        <h3>Classes</h3>
        {classes.length === 0 && <p className="muted">None.</p>}
        {classes.map((one) => (
          <div key={one.name} className="assigned">
            <ClassLink name={one.name} />
            <ValueList of={one.parameters} />
          </div>
        ))}
      </div>
      <div>
        <h3>Variables</h3>
        <ValueList of={parameters} none="None." />
      </div>
      {resources.length > 0 && (
        <div>
          <h3>Resources</h3>
          {resources.map((one, index) => (
            <div key={index} className="assigned">
              {one.type}[{one.title}]
              <ValueList of={one.parameters} />
            </div>
          ))}
        </div>
      )}
    </div>
  );
}
