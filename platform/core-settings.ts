import envPaths from 'env-paths';
import { setting } from './settings.js';

const LOG_LEVELS = ['debug', 'info', 'warn', 'error', 'silent'] as const;

/** The settings that belong to no one domain. */
export const coreSettings = {
  host: setting.text('ADDRESS', 'address to listen on', '127.0.0.1'),
  port: setting.integer('HTTP port; 0 picks a free one', 4000, 0, 65535),
  tlsCert: setting.path(
    'FILE',
    'certificate chain that makes --port speak HTTPS; read again when it changes',
    null,
  ),
  tlsKey: setting.path('FILE', 'private key of --tls-cert', null),
  puppetPort: setting.integer('HTTPS port for Puppet agents', 8140, 0, 65535),
  inventoryPort: setting.integer('HTTPS port for inventory clients', 8143, 0, 65535),
  data: setting.path(
    'DIR',
    'folder for SQLite, the master key and caches',
    envPaths('fleetgraph', { suffix: '' }).data,
  ),
  database: setting.text('URL', 'mysql://user:password@host/name, in place of embedded SQLite', null),
  databaseConnections: setting.integer('most connections to MySQL from one process', 10, 2, 1000),
  databaseTimeout: setting.integer(
    'seconds that a request waits for a statement, a lock or a connection',
    10,
    1,
    3600,
  ),
  masterKeyFile: setting.path('FILE', 'the master key, if not master.key in the data folder', null),
  private: setting.switch('require sign-in to read modules, charms and articles'),
  publicUrl: setting.url('address that clients reach us by, for absolute links'),
  trustedProxies: setting.list('addresses or ranges whose X-Forwarded headers are believed', []),
  headerTimeout: setting.integer("seconds that a client may take to send a request's headers", 30, 1, 1800),
  shutdownGrace: setting.integer('seconds that running requests get after SIGTERM', 20, 0, 3600),
  bodyMemoryMib: setting.integer('most memory for the request bodies that are read whole, in MiB', 256),
  blobCacheMib: setting.integer('size of the local download cache, in MiB', 2048, 0),
  logLevel: setting.choice('least severe level to log', LOG_LEVELS, 'info'),
};
