import { Fragment, type ReactNode } from 'react';
import { Badge } from '../components/badges.js';
import type { ShownRelease } from './module.generated.js';

type Parameter = ShownRelease['plans'][number]['parameters'][number];

const textOf = (value: unknown): string | null => (typeof value === 'string' ? value : null);

/** A task's metadata is its author's JSON, and may hold anything. */
function taskParameters(metadata: unknown): Parameter[] {
  const { parameters } = metadata as { parameters?: unknown };
  if (typeof parameters !== 'object' || parameters === null) return [];
  return Object.entries(parameters as Record<string, Record<string, unknown> | null>).map(
    ([name, details]) => ({
      name,
      type: textOf(details?.type),
      defaultSource: details?.default === undefined ? null : JSON.stringify(details.default),
      description: textOf(details?.description),
    }),
  );
}

function Parameters({ parameters }: { parameters: readonly Parameter[] }): ReactNode {
  return parameters.map(({ name, type, defaultSource, description }, index) => (
    <li key={index}>
      <code>
        {type} <b>{name}</b>
        {defaultSource !== null && ` = ${defaultSource}`}
      </code>{' '}
      <span className="muted">{description}</span>
    </li>
  ));
}

export function Automation({ release }: { release: ShownRelease }): ReactNode {
  const rows = [
    ...release.tasks.map((task) => ({ ...task, kind: 'Task', parameters: taskParameters(task.metadata) })),
    ...release.plans.map((plan) => ({ ...plan, kind: 'Plan' })),
  ];
  return (
    <div className="prose">
      {rows.map(({ name, kind, description, parameters }) => (
        <Fragment key={`${kind} ${name}`}>
          <h2>
            {name} <Badge>{kind}</Badge>
          </h2>
          {description && <p>{description}</p>}
          {parameters.length > 0 && (
            <ul>
              <Parameters parameters={parameters} />
            </ul>
          )}
        </Fragment>
      ))}
    </div>
  );
}
