export const BUNDLE_SERIES = 'bundle';
/** The stored series of a charm that lists its series in its metadata. */
export const MULTI_SERIES = '';
/** Charms and bundles for Kubernetes once gave this in place of a series. */
export const KUBERNETES = 'kubernetes';

/** Most preferred first: Ubuntu LTS, other Ubuntu, then CentOS and Windows. */
export const DEFAULT_SERIES = `
  resolute noble jammy focal bionic xenial trusty precise
  questing plucky oracular mantic lunar kinetic impish hirsute groovy eoan disco cosmic artful zesty yakkety
  wily vivid utopic saucy raring quantal oneiric
  centos7 centos8 centos9 win10 win2012 win2012hv win2012hvr2 win2012r2 win2016 win2016hv win2016nano win2019
  win7 win8 win81`
  .trim()
  .split(/\s+/);

export function familyOf(series: string): 'Windows' | 'CentOS' | 'Ubuntu' {
  if (/^win\d/.test(series)) return 'Windows';
  return series.startsWith('centos') ? 'CentOS' : 'Ubuntu';
}

/** Lower is better. A series that has left the configuration still resolves, after all that are in it. */
export function seriesRank(series: string, preference: readonly string[]): number {
  if (series === MULTI_SERIES) return -1;
  if (series === BUNDLE_SERIES) return preference.length + 1;
  const index = preference.indexOf(series);
  return index < 0 ? preference.length : index;
}
