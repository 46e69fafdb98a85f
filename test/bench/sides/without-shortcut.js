// Loaded before the server, to take out the one shortcut that its address names, as in `without-shortcut.js?compiling`.
import { FixedDocument } from '../../../dist/gateway/fixed-document.js';
import { Gateway } from '../../../dist/gateway/gateway.js';
import { Database } from '../../../dist/platform/database/database.js';
import { HotReads, keyed } from '../../../dist/platform/database/hot-reads.js';
import { DocumentCache } from '../../../dist/platform/graph/document-cache.js';

/** Fails if the method has been renamed, where assigning would quietly measure nothing. */
function replace(owner, name, wrap) {
  if (typeof owner[name] !== 'function') throw new Error(`There is no method ${name} to replace.`);
  owner[name] = wrap(owner[name]);
}

const REMOVALS = {
  forwarding: () =>
    replace(Gateway.prototype, 'execute', (execute) => {
      const unforwarded = new WeakMap();
      return function (fixed, ...rest) {
        if (!unforwarded.has(fixed)) unforwarded.set(fixed, { ...fixed, forwardTo: undefined });
        return execute.call(this, unforwarded.get(fixed), ...rest);
      };
    }),
  specializing: () =>
    replace(
      FixedDocument.prototype,
      'variantFor',
      () =>
        function () {
          return this.whole;
        },
    ),
  compiling: () =>
    replace(
      DocumentCache.prototype,
      'execute',
      (execute) =>
        function (request, context) {
          const entry = this.entries.peek(request.query);
          if (entry) entry.runs = 0;
          return execute.call(this, request, context);
        },
    ),
  hydrating: () =>
    replace(
      HotReads,
      'find',
      () =>
        ({ reader, entity, name, where, select, order }, keys) =>
          reader.getRepository(entity).find({ select, order, where: keyed(where, name, keys) }),
    ),
  sharing: () =>
    replace(Database.prototype, 'lookUp', () => Object.getPrototypeOf(Database.prototype).lookUp),
};

REMOVALS[new URL(import.meta.url).search.slice(1)]();
