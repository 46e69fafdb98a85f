// A ResourceFilter as SQL, for lists of resources and for filters of nodes.
import { matching } from '../../../platform/database/conditions.js';
import { type Condition, contains } from '../../../platform/database/sql.js';
import { invalidField } from '../../../platform/errors.js';
import { capitalized } from '../../../puppet/resources.js';
import type { ResourceFilter } from '../../../schema/generated/nodes.js';
import { resources } from '../entities.js';
import { isQualifiedName } from '../rules/classification.js';
import { distinctCertnames, quoted } from '../rules/names.js';
import { type Narrowing, narrowedTo } from './resource-store.js';

const TAG = /^[\p{L}\p{N}_][\p{L}\p{M}\p{N}_:.-]*$/u;

export function resourceConditions(filter: ResourceFilter): Condition[] {
  return [narrowedTo(narrowingOf(filter)), ...otherConditions(filter)];
}

export function narrowingOf({ type, title, certnames, exported }: ResourceFilter): Narrowing {
  if (type != null && !isQualifiedName(type.toLowerCase()))
    throw invalidField('type', `${quoted(type)} is not a resource type such as Package or Apache::Vhost.`);
  const spelt = type == null ? null : capitalized(type);
  const isClass = spelt === 'Class' && title?.toLowerCase() !== 'main';
  return {
    types: spelt === null ? null : [spelt],
    titles: title == null ? null : [isClass ? capitalized(title) : title],
    certnames: certnames && distinctCertnames(certnames),
    exported,
  };
}

export function otherConditions({ tag, collectedFrom }: ResourceFilter): Condition[] {
  if (tag != null && !TAG.test(tag))
    throw invalidField('tag', `${quoted(tag)} is not a tag: use letters, digits, "_", ":", "." and "-".`);
  return [
    tag != null && contains(resources.tags, JSON.stringify(tag.toLowerCase())),
    collectedFrom != null && matching(resources, { collectedFrom }),
  ];
}
