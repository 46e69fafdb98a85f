import { asSystem } from '../../../platform/caller.js';
import type { Sql } from '../../../platform/database/sql.js';
import { asSent } from '../../../platform/graph/on-behalf.js';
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
