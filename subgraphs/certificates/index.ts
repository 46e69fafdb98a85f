import { defineSubgraph } from '../../platform/graph/subgraph.js';
import { DAY_MS } from '../../platform/units.js';
import { Autosigner } from './rules/autosign.js';
import type { Context } from './context.js';
import { entities } from './entities.js';
import { Keyring } from './service/keyring.js';
import { createLoaders } from './loaders.js';
import { migrations } from './migrations.js';
import { references, resolvers } from './resolvers.js';
import { warnOfOpenRules } from './service/access.js';
import { warnOfExpiry } from './service/authority.js';
import { dropExpiredSerials } from './service/renewal.js';
import { certificateSettings } from './settings.js';

export const certificatesSubgraph = defineSubgraph<Context>({
  name: 'certificates',
  entities,
  migrations,
  settings: certificateSettings,
  resolvers: [resolvers],
  references,
  create(services) {
    const keyring = new Keyring(services);
    const autosigner = new Autosigner(services);
    return {
      createContext: (base) => Object.assign(base, { loaders: createLoaders(base), keyring, autosigner }),
      async start() {
        await autosigner.check();
        warnOfOpenRules(services);
        // A new key is made while the rest of the server starts. Whoever needs the CA waits for it.
        keyring.ready().catch((error: unknown) => services.logger.error({ err: error }, 'no CA was made'));
      },
      stop: () => keyring.settled(),
      jobs: [
        { name: 'warn-of-ca-expiry', everyMs: DAY_MS, run: warnOfExpiry },
        { name: 'drop-expired-serials', everyMs: DAY_MS, run: dropExpiredSerials },
      ],
    };
  },
});
