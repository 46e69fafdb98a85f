import { type RestApi, type Route, addRoutes } from '../conventions/api.js';
import { sendError } from './errors.js';
import { nodeRoutes } from './node-routes.js';
import { refuseUnmatched } from './unmatched.js';
import { PUPPET_API_VERSION } from './version.js';

function puppetApi(name: string, prefixes: readonly string[], routes: readonly Route[]): RestApi {
  return {
    name,
    prefixes,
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

export const oreganoApis: readonly RestApi[] = [puppetApi('puppet', ['/puppet', '/oregano'], nodeRoutes)];
