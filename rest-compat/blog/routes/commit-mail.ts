import type { CommitFields } from './commits.generated.js';

const oneLine = (text: string): string => text.replaceAll(/\s+/g, ' ');

/** `2014-02-27T15:05:06+01:00` as `Thu, 27 Feb 2014 15:05:06 +0100`. */
function mailDate(localTime: string): string {
  const offset = localTime.slice(19).replace('Z', '+0000').replace(':', '');
  return new Date(`${localTime.slice(0, 19)}Z`).toUTCString().replace('GMT', offset);
}

/** A commit as the mail that `git format-patch` writes and `git am` applies. */
export function commitMail({ sha, author, message }: CommitFields, diff: string): string {
  const [subject = '', ...paragraphs] = message.split(/\r?\n\r?\n/);
  return [
    // Git marks its mails with this one date.
    `From ${sha} Mon Sep 17 00:00:00 2001`,
    `From: ${oneLine(author.name)} <${oneLine(author.email ?? '')}>`,
    `Date: ${mailDate(author.date)}`,
    `Subject: [PATCH] ${oneLine(subject)}`,
    'MIME-Version: 1.0',
    'Content-Type: text/plain; charset=UTF-8',
    'Content-Transfer-Encoding: 8bit',
    '',
    ...(paragraphs.length > 0 ? [paragraphs.join('\n\n')] : []),
    '---',
    diff,
  ].join('\n');
}
