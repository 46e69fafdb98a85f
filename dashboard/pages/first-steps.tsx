import type { ReactNode } from 'react';
import { Empty } from '../components/feedback.js';
import { server } from '../server.js';

// What an empty server says to do next.

const enrolCommand = `puppet ssl bootstrap --server ${new URL(server.url).hostname} --serverport ${server.puppetPort ?? 'PORT'}`;

export function NoNodes(): ReactNode {
  return (
    <Empty title="No nodes yet" command={enrolCommand}>
      Run this on a machine, sign its request under Certificates, and let its agent run.
    </Empty>
  );
}

export function NoCertificates(): ReactNode {
  return (
    <Empty title="No certificates yet" command={enrolCommand}>
      Run this on a machine, and its request will wait here to be signed.
    </Empty>
  );
}

export function NoModules(): ReactNode {
  return (
    <Empty title="No modules yet" command={`fleetgraph module publish . --url ${server.url}`}>
      Put a token in FLEETGRAPH_TOKEN, and run this in a module&apos;s folder.
    </Empty>
  );
}

export function NoCharms({ kind }: { kind: 'charm' | 'bundle' }): ReactNode {
  return (
    <Empty
      title={`No ${kind}s yet`}
      command={`fleetgraph charm push . ${kind === 'charm' ? '--series jammy' : 'bundle/NAME'} --url ${server.url}`}
    >
      Put a token in FLEETGRAPH_TOKEN, and run this in a {kind}&apos;s folder.
    </Empty>
  );
}

export function NoArticles({ about }: { about?: string }): ReactNode {
  return (
    <Empty title={about ? `No articles about ${about}` : 'No articles yet'}>
      Write one with the <a href="/ui/graphiql?example=article">createArticle mutation</a>, and name the
      modules and charms that it is about.
    </Empty>
  );
}
