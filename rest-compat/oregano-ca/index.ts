import { type RestApi, addRoutes } from '../conventions/api.js';
import { refuseUnmatched } from '../conventions/unmatched.js';
import { sendError } from './answers.js';
import { pemRoutes } from './pem-routes.js';
import { statusRoutes } from './status-routes.js';

const routes = [...pemRoutes, ...statusRoutes];

const caApi: RestApi = {
  name: 'oregano-ca',
  prefixes: ['/oregano-ca', '/puppet-ca'],
  about: { title: 'Puppet CA API', error: 'text/plain', credentials: ['bearer', 'certificate'] },
  routes,
  sendError,
  mount(scope, services) {
    addRoutes(scope, services, routes);
    refuseUnmatched(scope, routes);
  },
};

export const oreganoCaApis: readonly RestApi[] = [caApi];
