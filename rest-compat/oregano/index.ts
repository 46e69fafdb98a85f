import { PUPPET_API_VERSION } from '../../puppet/wire.js';
import { type RestApi, type Route, addRoutes } from '../conventions/api.js';
import { refuseUnmatched } from '../conventions/unmatched.js';
import { adminRoutes } from './admin-routes.js';
import { bucketRoutes } from './bucket-routes.js';
import { catalogRoutes } from './catalog-routes.js';
import { customCatalogRoute } from './custom-catalog-route.js';
import { environmentRoutes } from './environment-routes.js';
import { errorShape, sendError } from './errors.js';
import { fileRoutes } from './file-routes.js';
import { moduleRoutes } from './module-routes.js';
import { nodeRoutes } from './node-routes.js';
import { serviceStatusRoutes, statusRoute } from './status-routes.js';

function puppetApi(
  name: string,
  title: string,
  prefixes: readonly string[],
  routes: readonly Route[],
): RestApi {
  return {
    name,
    prefixes,
    about: { title, error: errorShape, credentials: ['bearer', 'certificate'] },
    routes,
    sendError,
    mount(scope, services) {
      scope.addHook('onRequest', (_request, reply, done) => {
        reply.header('x-puppet-version', PUPPET_API_VERSION);
        done();
      });
      addRoutes(scope, services, routes);
      refuseUnmatched(scope, routes);
    },
  };
}

const serverRoutes = [
  ...catalogRoutes,
  customCatalogRoute,
  ...nodeRoutes,
  ...fileRoutes,
  ...bucketRoutes,
  ...environmentRoutes,
  ...moduleRoutes,
  statusRoute,
];

export const oreganoApis: readonly RestApi[] = [
  puppetApi('puppet', 'Puppet server API', ['/puppet', '/oregano'], serverRoutes),
  puppetApi('puppet-admin', 'Puppet admin API', ['/puppet-admin-api'], adminRoutes),
  puppetApi('puppet-status', 'Puppet status API', ['/status'], serviceStatusRoutes),
];
