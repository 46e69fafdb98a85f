function served(name: string): string | null {
  return document.querySelector<HTMLMetaElement>(`meta[name="fleetgraph-${name}"]`)?.content || null;
}

/** What the server wrote into the page about itself. */
export const server = {
  banner: served('banner'),
  url: served('public-url') ?? location.origin,
  puppetPort: served('puppet-port'),
};
