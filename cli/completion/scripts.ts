import type { Place, Word } from './table.js';

function quote(text: string): string {
  return `'${text.replaceAll("'", String.raw`'\''`)}'`;
}

/** Shell text that both shells read: it follows `word` into a subcommand. */
function descend(places: readonly Place[]): string {
  const routes = places.slice(1).map(({ route }) => quote(route));
  return `case "$route $word" in ${routes.join('|')}) route="$route $word" ;; esac`;
}

/** Sets `offers` to what may be typed now. It stays empty where that is free text or a file. */
function chooseOffers(places: readonly Place[], list: (words: readonly Word[]) => string): string {
  const branches = places.map(({ route, words, flags, valued }) => {
    const values = valued.map(
      ({ flag, choices }) =>
        `        ${flag},*) offers=(${list(choices.map((text) => ({ text, description: '' })))}) ;;\n`,
    );
    return `    ${quote(route)})
      case "$previous,$current" in
${values.join('')}        *,-*) offers=(${list(flags)}) ;;
        *) offers=(${list(words)}) ;;
      esac ;;`;
  });
  return `case "$route" in\n${branches.join('\n')}\n  esac`;
}

function bash(places: readonly Place[]): string {
  return `# Completion of fleetgraph for bash.
_fleetgraph() {
  local route=fleetgraph word offers=() current="\${COMP_WORDS[COMP_CWORD]}" previous="\${COMP_WORDS[COMP_CWORD-1]}"
  # Bash makes three words of --flag=value.
  if [[ $current == = ]]; then current=; elif [[ $previous == = ]]; then previous="\${COMP_WORDS[COMP_CWORD-2]}"; fi
  for word in "\${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
    ${descend(places)}
  done
  ${chooseOffers(places, (words) => words.map(({ text }) => quote(text)).join(' '))}
  COMPREPLY=()
  for word in "\${offers[@]}"; do
    if [[ $word == "$current"* ]]; then COMPREPLY+=("$word"); fi
  done
}
complete -o default -F _fleetgraph fleetgraph`;
}

function zsh(places: readonly Place[]): string {
  const described = ({ text, description }: Word): string =>
    quote(description ? `${text}:${description}` : text);
  return `#compdef fleetgraph
_fleetgraph() {
  local route=fleetgraph word current="\${words[CURRENT]}" previous="\${words[CURRENT-1]}"
  local -a offers
  if [[ $current == --*=* ]] && compset -P 1 '*='; then previous="\${current%%=*}"; fi
  for word in "\${(@)words[2,CURRENT-1]}"; do
    ${descend(places)}
  done
  ${chooseOffers(places, (words) => words.map(described).join(' '))}
  if (( $#offers )); then _describe "$route" offers; else _files; fi
}
# It is either found on $fpath, or sourced.
if [[ \${funcstack[1]} == _fleetgraph ]]; then _fleetgraph "$@"; else compdef _fleetgraph fleetgraph; fi`;
}

export const SCRIPTS = { bash, zsh };
