import type { Doors } from './doors.js';
import type { FirstAdmin } from './first-admin.js';

export function describeDoors({ url, puppetUrl, inventoryUrl }: Doors): string[] {
  return [
    `fleetgraph is ready at ${url}`,
    '',
    `  Dashboard     ${url}/ui`,
    `  GraphQL       ${url}/graphql`,
    `  Forge         ${url}/v3`,
    `  Charm store   ${url}/v4`,
    `  Puppet and CA ${puppetUrl}`,
    `  Inventory     ${inventoryUrl}/inventory/v1`,
  ];
}

export function describeFirstAdmin(admin: FirstAdmin | null): string[] {
  if (!admin) return [];
  return [
    '',
    `Created the user "admin".${admin.password || admin.token ? ' Keep these; they are not shown again.' : ''}`,
    `  Password      ${admin.password ?? 'from FLEETGRAPH_ADMIN_PASSWORD'}`,
    `  Token         ${admin.token ?? 'from FLEETGRAPH_ADMIN_TOKEN'}`,
  ];
}

export function suggestNextSteps({ url, puppetUrl }: Doors): string[] {
  const { hostname, port } = new URL(puppetUrl);
  return [
    '',
    'Try next:',
    `  curl -H "Authorization: Bearer $TOKEN" -F file=@acme-web-1.0.0.tar.gz ${url}/v3/releases`,
    `  puppet module install acme-web --module_repository ${url}`,
    `  puppet ssl bootstrap --server ${hostname} --serverport ${port || 443}`,
  ];
}
