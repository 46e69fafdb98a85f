import { byName, omitEmpty } from '../answers.js';
import type { StoreCall } from '../call.js';
import type { Revision } from './endpoint.js';

/** The graph gives an integer beyond 2^53 as its digits. */
function optionValue(type: string, value: unknown): unknown {
  const large =
    type === 'INT' &&
    typeof value === 'string' &&
    /^-?\d+$/.test(value) &&
    !Number.isSafeInteger(Number(value));
  return large ? BigInt(value) : value;
}

export function charmMetadata({ metadata }: Revision, { mount }: StoreCall): object | undefined {
  if (!metadata) return undefined;
  const relations = (role: string): object =>
    byName(
      metadata.relations.filter((relation) => relation.role === role),
      (relation) => ({
        Interface: relation.interface,
        ...omitEmpty({ Optional: relation.optional, Limit: relation.limit }),
        Scope: relation.scope.toLowerCase(),
      }),
    );
  return {
    ...mount.dialect.metadataExtras(metadata.name),
    Summary: metadata.summary,
    Description: metadata.description,
    ...omitEmpty({
      Subordinate: metadata.subordinate,
      Provides: relations('PROVIDES'),
      Requires: relations('REQUIRES'),
      Peers: relations('PEERS'),
      Tags: metadata.tags,
    }),
  };
}

export function charmConfig({ config }: Revision): object | undefined {
  if (!config) return undefined;
  const Options = byName(config, (option) => ({
    Type: option.type.toLowerCase(),
    Description: option.description,
    Default: optionValue(option.type, option.default),
  }));
  return { Options };
}

export function charmActions({ actions }: Revision, { mount }: StoreCall): object | undefined {
  if (!actions) return undefined;
  const Actions = byName(actions, ({ description, params }) => ({
    Description: description,
    Params: params,
  }));
  return { ...omitEmpty({ Actions }), ...mount.dialect.actionsExtras(Actions) };
}

export function bundleMetadata({
  services,
  machines = [],
  defaultSeries,
  defaultBase,
  kubernetes,
  saas = [],
  relations,
}: Revision): object | undefined {
  if (!services) return undefined;
  const Services = byName(services, (service) => ({
    Charm: service.charmId,
    NumUnits: service.units,
    ...(service.revision !== null && { Revision: service.revision }),
    ...omitEmpty({
      To: service.placements,
      Options: byName(service.options, ({ type, value }) => optionValue(type, value)),
      Annotations: service.annotations,
      Constraints: service.constraints,
      Channel: service.channel,
      Series: service.series,
      Base: service.base,
      RequiresTrust: service.trusted,
      Resources: service.resources,
      Storage: service.storage,
      Devices: service.devices,
      EndpointBindings: service.bindings,
    }),
  }));
  const Machines = byName(machines, ({ base, constraints, annotations }) =>
    omitEmpty({ Base: base, Constraints: constraints, Annotations: annotations }),
  );
  return {
    Services,
    ...omitEmpty({
      Machines,
      Series: defaultSeries,
      Relations: relations,
      DefaultBase: defaultBase,
      Type: kubernetes && 'kubernetes',
      Saas: byName(saas, ({ url }) => ({ URL: url })),
    }),
  };
}

export function stats({ statistics }: Revision): object | undefined {
  if (!statistics) return undefined;
  const [ArchiveDownload, ArchiveDownloadAllRevisions] = [statistics.revision, statistics.allRevisions].map(
    ({ total, day, week, month }) => ({ Total: total, Day: day, Week: week, Month: month }),
  );
  return { ArchiveDownloadCount: statistics.revision.total, ArchiveDownload, ArchiveDownloadAllRevisions };
}

/** Empty for an alias. */
export function userOf({ id }: Revision): string {
  return /^~([^/]+)/.exec(id)?.[1] ?? '';
}

export function idParts(revision: Revision, call: StoreCall): object {
  const { id, series, name, number } = revision;
  return {
    Id: call.show(id),
    ...omitEmpty({ User: userOf(revision), Series: series }),
    Name: name,
    Revision: number,
  };
}
