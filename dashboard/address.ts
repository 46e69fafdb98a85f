import { navigate, useSearch } from 'wouter/use-browser-location';

// The router undoes one level of escaping of "%" before `readSegment` undoes the rest.
const segment = (text: string): string => encodeURIComponent(text).replaceAll('%25', '%2525');
const ownerAndName = (slug: string): string => slug.slice(1).split('/').map(segment).join('/');

/** Where each thing's page is, below /ui. */
export const paths = {
  module: (slug: string): string => `/modules/${segment(slug)}`,
  release: (slug: string, version: string): string =>
    `/modules/${segment(slug)}?version=${encodeURIComponent(version)}`,
  charm: (slug: string): string => `/charms/${ownerAndName(slug)}`,
  bundle: (slug: string): string => `/bundles/${ownerAndName(slug)}`,
  node: (certname: string): string => `/nodes/${segment(certname)}`,
  run: (id: string): string => `/runs/${segment(id)}`,
  certificate: (certname: string): string => `/certificates/${segment(certname)}`,
  environment: (name: string): string => `/environments/${segment(name)}`,
  account: (login: string): string => `/users/${segment(login)}`,
  article: (number: number): string => `/articles/${number}`,
  report: (name: string): string => `/reports/${segment(name)}`,
  search: (text: string): string => `/search?q=${encodeURIComponent(text)}`,
};

export function readSegment(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

export type ParameterChanges = Record<string, string | null>;

export function useParameters(): URLSearchParams {
  return new URLSearchParams(useSearch());
}

/** The present page with some parameters changed, and its list back at the start. Empty ones are dropped. */
export function withParameters(changes: ParameterChanges): string {
  const parameters = new URLSearchParams(location.search);
  for (const [name, value] of Object.entries({ page: null, ...changes } as ParameterChanges)) {
    if (value) parameters.set(name, value);
    else parameters.delete(name);
  }
  return location.pathname + (parameters.size > 0 ? `?${parameters}` : '');
}

/** For a link, which would otherwise put /ui in front again. */
export function linkWithParameters(changes: ParameterChanges): string {
  return `~${withParameters(changes)}`;
}

export function replaceParameters(changes: ParameterChanges): void {
  navigate(withParameters(changes), { replace: true });
}
