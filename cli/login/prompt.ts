import { createInterface } from 'node:readline';
import { Writable } from 'node:stream';
import { CommandError } from '../../platform/errors.js';

export interface Question {
  label: string;
  secret?: boolean;
}

/** Asks at the terminal. One reader takes all the answers, so that none is lost or shown when they are pasted. */
export async function ask(questions: readonly Question[]): Promise<string[]> {
  let muted = false;
  const output = new Writable({
    write(chunk: Buffer, _encoding, done) {
      if (!muted) process.stderr.write(chunk);
      done();
    },
  });
  const terminal = createInterface({ input: process.stdin, output, terminal: true, historySize: 0 });
  const answers: string[] = [];
  return new Promise((resolve, reject) => {
    const askNext = (): void => {
      if (muted) process.stderr.write('\n');
      const question = questions[answers.length];
      if (!question) {
        resolve(answers);
        return terminal.close();
      }
      muted = false;
      terminal.setPrompt(`${question.label}: `);
      terminal.prompt();
      muted = question.secret === true;
    };
    terminal.on('line', (line) => {
      if (answers.length === questions.length) return;
      answers.push(line);
      askNext();
    });
    terminal.on('close', () => {
      if (answers.length === questions.length) return;
      process.stderr.write('\n');
      reject(new CommandError('Cancelled.'));
    });
    askNext();
  });
}
