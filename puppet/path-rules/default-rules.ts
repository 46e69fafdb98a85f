import type { Method, Rule } from './rules.js';

function rule(endpoint: string, path: Rule['path'], methods: readonly Method[], name: string): Rule {
  const allow = [{ name }];
  return { name: endpoint, path, methods, environments: null, allowUnauthenticated: false, allow, deny: [] };
}

function forItsOwnNode(endpoint: string, ...methods: Method[]): Rule {
  return rule(endpoint, new RegExp(`^/puppet/v3/${endpoint}/([^/]+)$`), methods, '$1');
}

function forAnyNode(endpoint: string, ...methods: Method[]): Rule {
  return rule(endpoint, `/puppet/v3/${endpoint}`, methods, '*');
}

/** What nodes may do where no auth.conf is given. */
export const DEFAULT_RULES: readonly Rule[] = [
  forAnyNode('file_metadata', 'get'),
  forAnyNode('file_content', 'get'),
  forItsOwnNode('node', 'get'),
  forItsOwnNode('catalog', 'get', 'post'),
  forItsOwnNode('report', 'put'),
  forItsOwnNode('facts', 'put'),
  forAnyNode('file_bucket_file', 'get', 'head', 'put'),
  forAnyNode('static_file_content', 'get'),
  forAnyNode('tasks', 'get'),
  forAnyNode('environments', 'get'),
  forAnyNode('environment/', 'get'),
];
