import { asSystem } from '../../../platform/caller.js';
import type { Sql } from '../../../platform/database/sql.js';
import type { CertificateFilter } from '../../../schema/generated/nodes.js';
import { CertificateNames, type CertificateNamesVariables } from './owners.generated.js';
import type { Scope } from './scope.js';

export async function hasCertificate(wanted: CertificateFilter, scope: Scope): Promise<Sql> {
  const { context } = scope;
  const filter = asSent(wanted) as CertificateNamesVariables['filter'];
  const { certificateNames } = await context.graph.run(
    CertificateNames,
    { filter, caller: context.caller },
    asSystem(context),
  );
  return scope.nodesNamed(certificateNames === '' ? [] : certificateNames.split('\n'));
}

/** Times were read as milliseconds, and go on as text. */
function asSent(filter: object): unknown {
  const text = JSON.stringify(filter, (name, value: unknown) =>
    typeof value === 'number' && /(since|before)$/i.test(name) ? new Date(value).toISOString() : value,
  );
  return JSON.parse(text);
}
