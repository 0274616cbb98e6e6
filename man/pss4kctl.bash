# shellcheck shell=bash
# Completion for pss4kctl and pss4kd. Commands, options and choices come from their --help, and variables from the daemon.

_pss4k_offer() {
	mapfile -t -O "${#COMPREPLY[@]}" COMPREPLY < <(compgen -W "$1" -- "$2")
}

# _pss4k_options HELP: each option on a line, with what it takes.
_pss4k_options() {
	sed -nE 's/^  (-., )?(--[a-z0-9-]+)( ([^ ]+))?.*/\2 \4/p' <<<"$1"
}

# _pss4k_value KIND WORD [OPTION]...: completes what help calls KIND. The options lead to the daemon.
_pss4k_value() {
	local kind=$1 word=$2 name
	shift 2
	case $kind in
	*VAR* | *PREFIX*)
		# The names are the project's text, so the shell must not expand them.
		while read -r name; do
			[[ ${name,,} == "${word,,}"* ]] && COMPREPLY+=("$(printf %q "$name")")
		done < <(timeout 2 "$program" "$@" --json list 2>/dev/null </dev/null |
			sed -nE 's/^ *"(name|address)": "(.*)",?$/\2/p')
		;;
	*DIR*) _filedir -d ;;
	*FILE* | *PATH* | *PROJECT*) _filedir ;;
	*ROLE*) _pss4k_offer "viewer operator engineer administrator" "$word" ;;
	*'|'*) _pss4k_offer "$(tr -s '[]|' ' ' <<<"$kind")" "$word" ;;
	E | ENGINE) _pss4k_offer "auto native interpreter" "$word" ;;
	O | MODE) _pss4k_offer "fault wrap" "$word" ;;
	esac
}

_pss4kctl() {
	local cur prev words cword program=$1 help options command='' usage='' takes index count=0 route=() kinds
	_init_completion -n : || return
	help=$("$program" --help 2>/dev/null)
	options=$(_pss4k_options "$help")
	for ((index = 1; index < cword; index++)); do
		if [[ ${words[index]} == -* ]]; then
			takes=$(awk -v option="${words[index]/#-o/--output}" '$1 == option { print $2; exit }' <<<"$options")
			[[ ${words[index]} =~ ^--(socket|host|token-file)$ ]] && route+=("${words[@]:index:2}")
			[[ -z $takes ]] || ((++index < cword)) || {
				_pss4k_value "$takes" "$cur"
				return
			}
		elif [[ -z $command ]]; then
			command=${words[index]}
			usage=$("$program" "$command" --help 2>/dev/null)
			options+=$'\n'$(_pss4k_options "$usage")
		else
			count=$((count + 1))
		fi
	done
	if [[ $cur == -* ]]; then
		_pss4k_offer "$(cut -d ' ' -f 1 <<<"$options")" "$cur"
	elif [[ -z $command ]]; then
		_pss4k_offer "$(sed -nE 's/^  ([a-z][a-z-]*) .*/\1/p' <<<"$help")" "$cur"
	else
		read -ra kinds < <(sed -E '1!d; s/^usage: [^ ]+ [^ ]+//; s/ (--|\[OPTION).*//' <<<"$usage")
		((count < ${#kinds[@]})) || [[ ${kinds[*]} != *... ]] || count=$((${#kinds[@]} - 1))
		_pss4k_value "${kinds[count]:-}" "$cur" "${route[@]}"
	fi
}

_pss4kd() {
	local cur prev words cword program=$1 options takes
	_init_completion -n : || return
	options=$(_pss4k_options "$("$program" --help 2>/dev/null)")
	takes=$(awk -v option="$prev" '$1 == option { print $2; exit }' <<<"$options")
	if [[ -z $takes && $cur == -* ]]; then
		_pss4k_offer "$(cut -d ' ' -f 1 <<<"$options")" "$cur"
	else
		_pss4k_value "${takes:-PROJECT}" "$cur"
	fi
}

complete -F _pss4kctl pss4kctl
complete -F _pss4kd pss4kd
