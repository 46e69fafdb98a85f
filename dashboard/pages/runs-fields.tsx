import type { ComponentProps, ReactNode } from 'react';
import { replaceParameters, useParameters } from '../address.js';
import { useQuery } from '../api/hooks.js';
import { Select } from '../components/fields.js';
import { TextParameter, TimeParameter } from '../components/parameter-fields.js';
import { formatEnum } from '../format.js';
import { EnvironmentNames } from './environments.generated.js';

type Options = ComponentProps<typeof Select>['options'];

/** A value in the address that is not on offer still shows, since it still applies. */
function SelectParameter({
  label,
  name,
  options,
}: {
  label: string;
  name: string;
  options: Options;
}): ReactNode {
  const value = useParameters().get(name) ?? '';
  const offered: Options = [['', 'Any'], ...options];
  return (
    <Select
      {...{ label, name, value }}
      options={offered.some(([option]) => option === value) ? offered : [...offered, [value, value]]}
      onChange={({ target }) => replaceParameters({ [name]: target.value })}
    />
  );
}

export function EnvironmentParameter(): ReactNode {
  const names = useQuery(EnvironmentNames, {}, { refreshInterval: 0 }).data?.environments?.items ?? [];
  return (
    <SelectParameter label="Environment" name="environment" options={names.map(({ name }) => [name, name])} />
  );
}

const optionsOf = (...names: string[]): Options =>
  names.map((name) => [name.toLowerCase(), formatEnum(name)]);

const CORRECTIVE = ['corrective', 'Corrective'] as const;

function Fields({ children }: { children: ReactNode }): ReactNode {
  return (
    <div className="field-grid run-filters">
      <TextParameter label="Node" name="node" placeholder="Part of a name" />
      <EnvironmentParameter />
      <TextParameter label="Resource" name="resource" placeholder="Package[nginx]" />
      {children}
      <TimeParameter label="Since" name="since" />
      <TimeParameter label="Before" name="before" />
    </div>
  );
}

export function RunFields(): ReactNode {
  return (
    <Fields>
      <SelectParameter
        label="Health"
        name="health"
        options={[
          ['failing', 'Any failure'],
          ...optionsOf('COMPILE_FAILED', 'FAILED', 'PENDING', 'CHANGED', 'UNCHANGED'),
        ]}
      />
      <TextParameter label="Module and version" name="module" placeholder="acme-web 2.x" />
      <SelectParameter
        label="Kind"
        name="only"
        options={[CORRECTIVE, ['noop', 'No-op'], ['cached', 'Cached catalog']]}
      />
    </Fields>
  );
}

export function EventFields(): ReactNode {
  return (
    <Fields>
      <SelectParameter
        label="Outcome"
        name="outcome"
        options={optionsOf('FAILED', 'CHANGED', 'PENDING', 'SKIPPED')}
      />
      <TextParameter label="Module" name="from" placeholder="acme-web" />
      <TextParameter label="Class" name="class" placeholder="web::config" />
      <SelectParameter label="Kind" name="change" options={[CORRECTIVE, ['intended', 'Not corrective']]} />
    </Fields>
  );
}
