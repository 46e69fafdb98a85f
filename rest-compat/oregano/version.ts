/** The Puppet release whose API we serve. Agents choose features by it, so it is never our own version. */
export const PUPPET_API_VERSION = '7.23.0';
