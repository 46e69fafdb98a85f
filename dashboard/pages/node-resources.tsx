import { type ReactNode, useId } from 'react';
import { Link } from 'wouter';
import type { ResourceFilter } from '../../schema/generated/graph.js';
import { replaceParameters, useParameters } from '../address.js';
import { useQuery } from '../api/hooks.js';
import { Tags } from '../components/badges.js';
import { CloseButton, useDialog } from '../components/dialog.js';
import { Empty, NoMatch } from '../components/feedback.js';
import { Select } from '../components/fields.js';
import { useTypedText } from '../components/filters.js';
import { NodeLink, Place, nodesLink } from '../components/links.js';
import { Loaded } from '../components/loaded.js';
import { Paged } from '../components/paged.js';
import { type Column, Described } from '../components/table.js';
import { type SuggestionSource, Suggesting } from '../node-filter/suggestions.js';
import { useSession } from '../shell/session.js';
import { ValueList } from './node-facts.js';
import {
  NodeResourceParameters,
  NodeResources,
  type NodeResourcesResult,
} from './node-resources.generated.js';

type Resource = NonNullable<NonNullable<NodeResourcesResult['node']>['resources']>['items'][number];

/** Each read of parameters is audited, so only the reader's own request makes one. */
export const READ_ONCE = {
  refreshInterval: 0,
  revalidateOnFocus: false,
  revalidateOnReconnect: false,
} as const;

const referenceTo = ({ type, title }: Resource): string => `${type}[${title}]`;

const COLUMNS: Column<Resource>[] = [
  {
    label: 'Resource',
    kind: 'wide',
    cell: (resource) => (
      <Described text={resource.file && <Place {...resource} />}>
        <Link
          href={nodesLink({ resource: { type: resource.type, title: resource.title } })}
          title="The nodes that have this resource"
        >
          {referenceTo(resource)}
        </Link>
        {resource.exported && <span className="tag">Exported</span>}
        {resource.collectedFrom && (
          <span className="tag">
            Collected from <NodeLink certname={resource.collectedFrom} />
          </span>
        )}
      </Described>
    ),
  },
];

export function Resources({ certname }: { certname: string }): ReactNode {
  const { operatesFleet } = useSession();
  const open = useDialog();
  const parameters = useParameters();
  const given = (name: string): string | undefined => parameters.get(name)?.trim() || undefined;
  const exported = given('exported');
  const filter = {
    type: given('type'),
    title: given('title'),
    tag: given('tag'),
    exported: exported === undefined ? undefined : exported !== 'false',
  };
  const beside = { Node: certname, Type: filter.type };
  const show = (resource: Resource): void => {
    const one = { type: resource.type, title: resource.title, exported: resource.exported };
    open({
      title: referenceTo(resource),
      broad: true,
      content: <Parameters certname={certname} filter={one} />,
    });
  };
  const opener: Column<Resource> = {
    label: 'Parameters',
    kind: 'number',
    cell: (resource) => (
      <button className="button" aria-label={`Show ${referenceTo(resource)}`} onClick={() => show(resource)}>
        Show
      </button>
    ),
  };
  return (
    <>
      <div className="field-grid">
        <FilterField label="Type" source="resourceTypes" beside={beside} />
        <FilterField label="Title" source="resourceTitles" beside={beside} />
        <FilterField label="Tag" />
        <Select
          label="Exported"
          name="exported"
          value={String(filter.exported ?? '')}
          onChange={({ target }) => replaceParameters({ exported: target.value })}
          options={[
            ['', 'Either'],
            ['true', 'Yes'],
            ['false', 'No'],
          ]}
        />
      </div>
      <Paged
        query={NodeResources}
        variables={{ certname, filter }}
        pick={({ node }) => node?.resources}
        rowKey={referenceTo}
        columns={operatesFleet ? [...COLUMNS, opener] : COLUMNS}
        empty={
          Object.values(filter).some((value) => value !== undefined) ? (
            <NoMatch things="resources" />
          ) : (
            <Empty title="No resources yet">
              They show once this server compiles a catalog for the node.
            </Empty>
          )
        }
      />
    </>
  );
}

interface FilterFieldProps {
  label: string;
  source?: SuggestionSource;
  beside?: Record<string, string | undefined>;
}

function FilterField({ label, source, beside }: FilterFieldProps): ReactNode {
  const id = useId();
  const name = label.toLowerCase();
  const typed = useTypedText(useParameters().get(name) ?? '', (text) => replaceParameters({ [name]: text }));
  return (
    <div className="field">
      <label htmlFor={id}>{label}</label>
      <Suggesting id={id} placeholder="Any" source={source} beside={beside} {...typed} />
    </div>
  );
}

function Parameters({ certname, filter }: { certname: string; filter: ResourceFilter }): ReactNode {
  return (
    <>
      <Loaded result={useQuery(NodeResourceParameters, { certname, filter }, READ_ONCE)}>
        {({ node }) => {
          const resource = node?.resources?.items[0];
          if (!resource) return <p>The node no longer has this resource.</p>;
          return (
            <>
              <ValueList of={resource.parameters} none="It has no parameters." />
              <Tags tags={resource.tags} />
            </>
          );
        }}
      </Loaded>
      <p className="muted small">Sensitive values are left out. This reading is in the audit trail.</p>
      <div className="row end">
        <CloseButton>Close</CloseButton>
      </div>
    </>
  );
}
