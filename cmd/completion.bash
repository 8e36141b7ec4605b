# shellcheck shell=bash
# Completion for any tool of strak, which it asks for its options. Installed under each tool's name.

_strak() {
    local current=$2 previous=$3 name letter argument choices names=
    # The shell splits --name=value at the sign.
    if [[ $previous == = ]]; then
        previous=${COMP_WORDS[COMP_CWORD - 2]}
    elif [[ $current == = ]]; then
        current=
    fi
    COMPREPLY=()
    while read -r name letter argument choices; do
        names+=" $name"
        [[ $argument != . && ($previous == "$name" || $previous == "$letter") ]] || continue
        if [[ $choices ]]; then
            mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$current")
        fi
        # An empty reply falls back on file names, which suit only some arguments.
        [[ $argument == FILE || $argument == SPLINES ]] || compopt +o default 2>/dev/null
        return 0
    done < <("$1" --help=table 2>/dev/null)
    [[ $current != -* ]] || mapfile -t COMPREPLY < <(compgen -W "$names" -- "$current")
}

complete -o default -F _strak "${BASH_SOURCE[0]##*/}"
