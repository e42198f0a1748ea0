# shellcheck shell=bash
# Bash completion for timemachine. Commands, options and their choices are read from --help.

# Prints a line for each option of a command: its name, and then what follows it.
_timemachine_options() {
  "$1" "$2" --help 2>/dev/null | sed -En 's/^  (-. \[ )?(--[a-z-]+)( \])?( [^ ]+)?.*/\2\4/p'
}

# Prints the first column of the table in a help text: the commands, or the kinds of plot.
_timemachine_table() { "$@" --help 2>/dev/null | sed -En '/^options:/q; s/^  ([a-z]+) .*/\1/p'; }

_timemachine() {
  local program=${1/#\~\//$HOME/} word=${COMP_WORDS[COMP_CWORD]} option=${COMP_WORDS[COMP_CWORD - 1]} choices
  # Bash makes three words of --method=smc.
  if [[ $word == = ]]; then
    word=
  elif [[ $option == = ]]; then
    option=${COMP_WORDS[COMP_CWORD - 2]}
  fi

  if ((COMP_CWORD == 1)) || [[ ${COMP_WORDS[1]} == help ]]; then
    choices="$(_timemachine_table "$program") --help --version"
  elif [[ $word == -* ]]; then
    choices=$(_timemachine_options "$program" "${COMP_WORDS[1]}" | cut -d ' ' -f 1)
  elif [[ $option == --kind ]]; then
    choices=$(_timemachine_table "$program" "${COMP_WORDS[1]}")
  else
    choices=$(_timemachine_options "$program" "${COMP_WORDS[1]}" |
      OPTION=$option awk '$1 == ENVIRON["OPTION"] && gsub(/\|/, " ", $2) { print $2 }')
  fi
  mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}

# With nothing else to offer, bash completes file names.
complete -o default -F _timemachine timemachine
