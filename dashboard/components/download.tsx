import { Download } from 'lucide-react';
import type { ReactNode } from 'react';
import { useAction } from '../api/hooks.js';
import { Problem } from './feedback.js';

interface DownloadProps {
  label: string;
  fileName: string;
  /** Asked for at the click, since a grant lasts only minutes. */
  grant: () => Promise<{ token: string } | null | undefined>;
}

export function saveAs(fileName: string, href: string): void {
  Object.assign(document.createElement('a'), { href, download: fileName }).click();
}

export function DownloadButton({ label, fileName, grant }: DownloadProps): ReactNode {
  const action = useAction();
  const save = async (): Promise<void> => {
    const download = await grant();
    if (!download) throw new Error('The file is no longer there.');
    saveAs(fileName, `/graphql/download?token=${encodeURIComponent(download.token)}`);
  };
  return (
    <>
      <button className="button" disabled={action.busy} onClick={() => action.start(save)}>
        <Download />
        {label}
      </button>
      <Problem error={action.error} />
    </>
  );
}
