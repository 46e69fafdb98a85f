import { Check } from 'lucide-react';
import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { useQuery } from '../api/hooks.js';
import { Command } from '../components/command.js';
import { Empty } from '../components/feedback.js';
import { Card } from '../components/page.js';
import { server } from '../server.js';
import { useSession } from '../shell/session.js';
import { FirstStepsTaken } from './first-steps.generated.js';
import { PublishButton } from './module-actions.js';

// What an empty server says to do next.

const puppetServer = `--server ${new URL(server.url).hostname} --serverport ${server.puppetPort ?? 'PORT'}`;
const enrolCommand = `puppet ssl bootstrap ${puppetServer}`;
const publishCommand = `fleetgraph module publish . --url ${server.url}`;

function Step({
  done = false,
  command,
  children,
}: {
  done?: boolean;
  command?: string;
  children: ReactNode;
}): ReactNode {
  return (
    <li className={done ? 'good' : 'info'}>
      {done && <Check role="img" aria-label="Done" aria-hidden={false} />}
      <div>
        <p>{children}</p>
        {command && !done && <Command text={command} />}
      </div>
    </li>
  );
}

/** The way to a first module and a first node, each until there is one. For those signed in. */
export function FirstSteps(): ReactNode {
  const { readsFleet } = useSession();
  const { data } = useQuery(FirstStepsTaken, { readsFleet });
  const some = (list: { totalCount: number } | null | undefined): boolean => Boolean(list?.totalCount);
  const needsModule = data?.modules.totalCount === 0;
  const needsNode = data?.nodes?.totalCount === 0;
  if (!data || !(needsModule || needsNode)) return null;
  return (
    <div className="card-row">
      {needsModule && (
        <Card title="Your first module">
          <ol className="steps">
            <Step command={`fleetgraph login --url ${server.url}`}>Sign in from your shell.</Step>
            <Step command={publishCommand}>Run this in the module&apos;s folder.</Step>
            <Step command={`forge '${server.url}'`}>Put this at the top of your Puppetfile.</Step>
          </ol>
          <div className="row">
            <span className="muted">Or upload a tarball:</span>
            <PublishButton />
          </div>
        </Card>
      )}
      {needsNode && (
        <Card title="Your first node">
          <ol className="steps">
            <Step done={some(data.requested) || some(data.signed)} command={enrolCommand}>
              On the machine, ask for a certificate.
            </Step>
            <Step done={some(data.signed) && !some(data.requested)}>
              Compare its fingerprint, and <Link href="/certificates?state=requested">sign the request</Link>.
            </Step>
            <Step>
              Deploy your Puppet code to <Link href="/environments/production">production</Link>.
            </Step>
            <Step command={`puppet agent --test ${puppetServer}`}>Run its agent.</Step>
          </ol>
        </Card>
      )}
    </div>
  );
}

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
    <Empty title="No modules yet" command={publishCommand}>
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
      <Link href="/articles/new">Write one</Link>, and name the modules and charms that it is about.
    </Empty>
  );
}
