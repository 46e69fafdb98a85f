import type { ReactNode } from 'react';
import { SWRConfig } from 'swr';

const REFRESHING = { refreshInterval: 30_000 };

/** Every query inside is asked again twice a minute, while the tab is visible and online. */
export function Live({ children }: { children: ReactNode }): ReactNode {
  return <SWRConfig value={REFRESHING}>{children}</SWRConfig>;
}
