/** As Juju and charmcraft name them. */
export const ARCHITECTURES = ['amd64', 'arm64', 'armhf', 'i386', 'ppc64el', 'riscv64', 's390x'];
/** What Juju deploys where no constraint says otherwise. */
export const DEFAULT_ARCHITECTURE = 'amd64';
export const ALL_ARCHITECTURES = 'all';

const OTHER_SPELLINGS = new Map([
  ['x86_64', 'amd64'],
  ['aarch64', 'arm64'],
  ['ppc64le', 'ppc64el'],
  ['ppc64', 'ppc64el'],
]);

/** Every release since 11.10, in order: there is one each April and October. */
const UBUNTU_RELEASES = `
  oneiric precise quantal raring saucy trusty utopic vivid wily xenial yakkety zesty artful bionic cosmic disco
  eoan focal groovy hirsute impish jammy kinetic lunar mantic noble oracular plucky questing resolute`
  .trim()
  .split(/\s+/);

/** One system that a packed charm runs on. */
export interface Base {
  name: string;
  channel: string;
  series: string;
  architectures: string[];
}

/** The part of a revision that says where it runs. Without bases, it runs on any architecture. */
export interface Build {
  supportedSeries: string[];
  bases: Base[] | null;
}

export function architectureNamed(text: string): string | null {
  return ARCHITECTURES.includes(text) ? text : (OTHER_SPELLINGS.get(text) ?? null);
}

/** `noble` for ubuntu and 24.04/stable. A base with no code name is spelt out, as in `centos7`. */
export function seriesOfBase(name: string, channel: string): string {
  const [track = ''] = channel.split('/');
  const [, year, month] = (name === 'ubuntu' && /^(\d\d)\.(04|10)$/.exec(track)) || [];
  const codeName = UBUNTU_RELEASES[(Number(year) - 11) * 2 - (month === '04' ? 1 : 0)];
  return codeName ?? (track.startsWith(name) ? track : name + track).replaceAll('.', '');
}

/** Each pair of series and architecture that a packed charm is offered for. */
export function platformsOf({ bases, supportedSeries }: Build): [series: string, architecture: string][] {
  return (bases ?? [])
    .filter(({ series }) => supportedSeries.includes(series))
    .flatMap(({ series, architectures }) => architectures.map((name): [string, string] => [series, name]));
}

export function runsOn(build: Build, series: string | null, architecture: string): boolean {
  return (
    build.bases === null ||
    platformsOf(build).some(
      ([own, built]) => own === (series ?? own) && (built === architecture || built === ALL_ARCHITECTURES),
    )
  );
}

/** Whether some machine could run both, so that the later one replaces the earlier there. */
export function overlap(left: Build, right: Build): boolean {
  const covers = (one: Build, other: Build): boolean =>
    platformsOf(other).some(([series, architecture]) => runsOn(one, series, architecture));
  return left.bases === null || right.bases === null || covers(left, right) || covers(right, left);
}
