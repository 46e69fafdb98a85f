import { type ReactNode, type SubmitEvent, useState } from 'react';
import { paths, replaceParameters, useParameters } from '../address.js';
import { useLoad } from '../api/hooks.js';
import { HealthBadge } from '../components/badges.js';
import { Empty } from '../components/feedback.js';
import { Check } from '../components/fields.js';
import { Choices, FilterBar, useChoice, useSearchText } from '../components/filters.js';
import { EnvironmentLink, NodeLink, Time } from '../components/links.js';
import { Loaded } from '../components/loaded.js';
import { Card, Details, Heading } from '../components/page.js';
import { type Column, Table } from '../components/table.js';
import { formatNumber, formatValue } from '../format.js';
import { Suggesting } from '../node-filter/suggestions.js';
import { useSession } from '../shell/session.js';
import { type Line, SECTIONS, type Section, type Side, linesOf, readSide } from './node-differences.js';
import { MAX_SHOWN } from './node-facts.js';
import { READ_ONCE } from './node-resources.js';

const SHOWN = { differences: { label: 'Differences' }, everything: { label: 'Everything' } };

export function NodeComparison({ certname }: { certname: string }): ReactNode {
  const other = useParameters().get('with')?.trim() ?? '';
  return (
    <>
      <Heading
        title="Compare nodes"
        parent={[certname, paths.node(certname)]}
        actions={<OtherNodeForm key={other} current={other} />}
      />
      {other ? (
        <Compared key={`${certname} ${other}`} certnames={[certname, other]} />
      ) : (
        <Empty title="Name a second node">
          Its facts, classes, modules and resources are then set beside those of {certname}.
        </Empty>
      )}
    </>
  );
}

function OtherNodeForm({ current }: { current: string }): ReactNode {
  const [typed, setTyped] = useState(current);
  const compare = (event: SubmitEvent): void => {
    event.preventDefault();
    replaceParameters({ with: typed.trim() });
  };
  return (
    <form className="sentence unbroken" onSubmit={compare}>
      <Suggesting
        aria-label="Second node"
        placeholder="Second node"
        className="roomy"
        source="nodes"
        value={typed}
        onChange={({ target }) => setTyped(target.value)}
      />
      <button className="button">Compare</button>
    </form>
  );
}

function Compared({ certnames: [one, other] }: { certnames: [string, string] }): ReactNode {
  const { operatesFleet } = useSession();
  // Not in the address: following a link should not put a reading in one's name into the audit trail.
  const [withParameters, setWithParameters] = useState(false);
  const result = useLoad(
    ['compared nodes', one, other, withParameters],
    async () => ({
      data: await Promise.all([readSide(one, withParameters), readSide(other, withParameters)]),
      problem: null,
    }),
    { ...READ_ONCE, keepPreviousData: true },
  );
  return (
    <Loaded result={result}>
      {(sides) => (
        <>
          <div className="halves">
            {sides.map(({ node }, index) => (
              <Card key={index}>
                <Details
                  of={{
                    Node: (
                      <span className="row">
                        <NodeLink certname={node.certname} />
                        <HealthBadge health={node.health} />
                      </span>
                    ),
                    Environment: node.environmentName && <EnvironmentLink name={node.environmentName} />,
                    'Last seen': <Time at={node.lastSeenAt} />,
                  }}
                />
              </Card>
            ))}
          </div>
          <Card flush>
            <FilterBar label="Filter names and values">
              {operatesFleet && (
                <Check
                  label="Resource parameters too (audited)"
                  checked={withParameters}
                  onChange={({ target }) => setWithParameters(target.checked)}
                />
              )}
              <Choices parameter="show" of={SHOWN} />
            </FilterBar>
          </Card>
          {SECTIONS.map((section) => (
            <SectionCard key={section} section={section} sides={sides} />
          ))}
        </>
      )}
    </Loaded>
  );
}

function textsOf({ values, differs }: Line): string[] {
  const texts = values.map(formatValue);
  // 8 and "8" differ, and would look alike.
  return differs && texts[0] === texts[1] ? values.map((value) => JSON.stringify(value) ?? '') : texts;
}

function SectionCard({ section, sides }: { section: Section; sides: [Side, Side] }): ReactNode {
  const everything = useChoice('show', SHOWN) === 'everything';
  const search = useSearchText()?.toLowerCase() ?? '';
  const lines = linesOf(section, sides);
  const differing = lines.filter(({ differs }) => differs);
  const rows = (everything ? lines : differing).filter((line) =>
    [line.name, ...textsOf(line)].some((text) => text.toLowerCase().includes(search)),
  );
  const valueColumn = ({ node }: Side, index: number): Column<Line> => ({
    label: index > 0 && node.certname === sides[0].node.certname ? 'The same node' : node.certname,
    kind: 'wide',
    cell: (line) =>
      line.values[index] === undefined ? (
        <i className="muted">none</i>
      ) : everything && line.differs ? (
        <mark className="warn">{textsOf(line)[index]}</mark>
      ) : (
        textsOf(line)[index]
      ),
  });
  const name: Column<Line> = { label: 'Name', kind: 'wide', cell: (line) => <code>{line.name}</code> };
  const count = `${formatNumber(differing.length)} of ${formatNumber(lines.length)} differ`;
  return (
    <Card title={section} aside={<span className="muted">{count}</span>} flush>
      <div className="comparison">
        {rows.length > 0 && (
          <Table rows={rows.slice(0, MAX_SHOWN)} columns={[name, ...sides.map(valueColumn)]} />
        )}
        {rows.length === 0 && (
          <p className="muted">
            {lines.length === 0 ? 'Neither has any.' : search ? 'None match.' : 'They have the same.'}
          </p>
        )}
        {rows.length > MAX_SHOWN && (
          <p className="muted">
            The first {formatNumber(MAX_SHOWN)} of {formatNumber(rows.length)}. The filter covers them all.
          </p>
        )}
      </div>
    </Card>
  );
}
