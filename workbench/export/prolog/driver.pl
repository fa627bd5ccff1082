%!  run(+Semantics, +Program, +Values)
%   Prints each final state. Semantics is ns or sos, and Values is a list such as [id(x) = 3, store(input) = [5]].

run(Semantics, Program, Values) :- run(Semantics, Program, Values, [], _).

%!  run(+Semantics, +Program, +Values, +Limits, -Status)
%   Limits may hold seconds(N) and, for sos, configurations(N). Status is 0 if all final states
%   were found, 2 if the semantics cannot express the program, and 3 if a limit was reached.

run(Semantics, Program, Values, Limits, Status) :-
    initial_env(Env),
    findall(id(Name), member(id(Name) = _, Values), Names),
    findall(N, member(id(_) = N, Values), Numbers),
    write_state(Env, state([]), Names, Numbers, State),
    initial_stores(Declared),
    findall(Store, ( member(store(Name, First), Declared), once(( member(store(Name) = Store, Values) ; Store = First )) ), Stores),
    Start =.. [conf, Program, State|Stores],
    retractall(found(_)),
    catch(( timed(Limits, search(Semantics, Env, Start, Limits)), Ending = complete ), Ending, true),
    findall(Row, ( found(Final), row(Names, Final, Row) ), Rows),
    sort(Rows, Sorted),
    set_stream(user_output, encoding(utf8)),
    set_stream(user_error, encoding(utf8)),
    maplist(print_row, Sorted),
    ending(Ending, Status).

:- dynamic found/1.

% The limit is kept by a thread that is joined at once, so nothing is left running when the program halts.
timed(Limits, Goal) :-
    memberchk(seconds(Seconds), Limits), !,
    thread_self(Searcher),
    setup_call_cleanup(
        thread_create(keep_time(Searcher, Seconds), Keeper),
        once(Goal),
        ( thread_send_message(Keeper, done), thread_join(Keeper, _) )).
timed(_, Goal) :- call(Goal).

keep_time(Searcher, Seconds) :-
    thread_self(Keeper),
    (   thread_get_message(Keeper, done, [timeout(Seconds)])
    ->  true
    ;   thread_signal(Searcher, throw(time_limit_exceeded)), thread_get_message(done)
    ).

search(ns, Env, Start, _) :-
    forall(ns(Env, Start, Final), assertz(found(Final))).
search(sos, Env, Start, Limits) :-
    ( memberchk(configurations(Most), Limits) -> true ; Most = inf ),
    trie_new(Seen),
    trie_insert(Seen, Start),
    breadth_first([Start|Back], Back, 0, search(Env, Seen, Most)).

% Each configuration is visited once, so a cycle ends, and an endless branch hides no other.
breadth_first(Queue, Back, _, _) :- Queue == Back, !.
breadth_first([Conf|Queue], Back0, Visited0, search(Env, Seen, Most)) :-
    ( Visited0 < Most -> Visited is Visited0 + 1 ; throw(too_many_configurations) ),
    % The tables of earlier steps would only fill the memory.
    ( Visited mod 256 =:= 0 -> abolish_all_tables ; true ),
    findall(Result, ( whole_step(Env, Conf, Result), trie_insert(Seen, Result) ), Results),
    partition(is_conf, Results, Confs, Finals),
    forall(member(Final, Finals), assertz(found(Final))),
    append(Confs, Back, Back0),
    breadth_first(Queue, Back, Visited, search(Env, Seen, Most)).

ending(complete, Status) :- !, ( cut_short -> ending(too_many_choices, Status) ; Status = 0 ).
ending(inexpressible(Reason), 2) :- !, format(user_error, "error: ~w~n", [Reason]).
ending(Ball, 3) :- limit(Ball, What), !, format(user_error, "incomplete: the limit on ~w was reached~n", [What]).
ending(Ball, _) :- throw(Ball).

limit(too_many_configurations, configurations).
limit(too_many_choices, choices).
limit(time_limit_exceeded, time).
limit(error(resource_error(_), _), memory).

% A final state as whilst shows it. The variables in Names are listed even where they are 0.
row(Names, Final, row(Variables, Stores, Signals)) :-
    (   Final =.. [raised, Signal, state(Entries)|Contents]
    ->  Signals = ['@signal'-Signal]
    ;   Final =.. [final, state(Entries)|Contents], Signals = []
    ),
    findall(Label-N, ( member(Location-N, Entries), label(Location, Label) ), Set),
    findall(Name-0, ( unset(0), member(id(Name), Names), \+ memberchk(Name-_, Set) ), Zeros),
    append(Set, Zeros, All),
    sort(All, Variables),
    initial_stores(Declared),
    store_roles(Roles),
    findall(Entry, store_entry(Declared, Roles, Contents, Signals, Entry), Stores).

label(loc(Name, 0), Name) :- !.
label(loc(Name, Copy), Label) :- format(atom(Label), "~w@~d", [Name, Copy]).

store_entry(Declared, Roles, Contents, Signals, Label-Value) :-
    nth1(Place, Declared, store(Name, _)),
    nth1(Place, Roles, Role),
    ( Role == named -> true ; Role == carried, Signals = [_-Name] ),
    nth1(Place, Contents, Value),
    atom_concat(@, Name, Label).

print_row(row(Variables, Stores, Signals)) :-
    append([Variables, Stores, Signals], Entries),
    maplist(entry_text, Entries, Texts),
    atomic_list_concat(Texts, ', ', Text),
    format("[~w]~n", [Text]).

entry_text(Label-Value, Text) :- value_text(Value, Written), format(atom(Text), "~w ↦ ~w", [Label, Written]).

value_text(Items, Text) :- is_list(Items), !, maplist(value_text, Items, Texts), enclosed('[', Texts, ']', Text).
value_text(tuple(Items), Text) :- !, value_text(Items, Text).
value_text(map(_, Entries), Text) :- !, maplist(binding_text, Entries, Texts), enclosed('{', Texts, '}', Text).
value_text(text(Atom), Text) :- !, atom_string(Atom, String), format(atom(Text), "~q", [String]).
value_text(id(Name), Name) :- !.
value_text(0+0, 0) :- !.
value_text(Value, Text) :- format(atom(Text), "~w", [Value]).

binding_text(Key-Value, Text) :- value_text(Key, Label), entry_text(Label-Value, Text).
enclosed(Open, Texts, Close, Text) :- atomic_list_concat(Texts, ', ', Inner), atomic_list_concat([Open, Inner, Close], Text).
