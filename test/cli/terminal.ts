import { type RunOptions, run } from '../support/programs.js';

const DRIVER = `
  zmodload zsh/zpty
  zpty program "$1"
  shift
  for awaited typed in "$@"; do
    zpty -r program seen "*$awaited*" || { print -rn -- "$seen"; exit 1 }
    print -rn -- "$seen"
    zpty -wn program "$typed"
  done
  zpty -r program`;

/** Runs a command on a real terminal, through zsh. Each step waits for some output and then types. Gives the screen. */
export async function atTerminal(
  command: string,
  steps: [awaited: string, typed: string][],
  options?: RunOptions,
) {
  return (await run('zsh', ['-fc', DRIVER, 'zsh', command, ...steps.flat()], options)).output;
}
