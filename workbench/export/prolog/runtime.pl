% Every value has one spelling, so equal values unify. Each predicate here fails where
% whilst finds no value, and may be called with its last argument already bound.

is_int(N) :- ( integer(N) -> true ; unset(N) ).
is_name(id(_)).
is_aexp(A) :- once(( is_int(A) ; is_name(A) ; form(A, 'Aexp') )).
is_truth(T) :- memberchk(T, [tt, ff]).
is_state(state(_)).
is_location(loc(_, _)).
is_sequence(sequence(_)).
is_map(map(_, _)).

truth(Test, T) :- ( call(Test) -> T = tt ; T = ff ).

negation(tt, ff).
negation(ff, tt).

% Division is Euclidean: the remainder is never negative.
quotient(A, B, Q) :- B =\= 0, Q is sign(B) * (A div abs(B)).
remainder(A, B, R) :- B =\= 0, R is A mod abs(B).

within(Low, High, N) :- integer(Low), integer(High), between(Low, High, N0), N = N0.

% Lists. What takes a variable also takes a list of them, item by item.

each(Goal, Keys, Result) :-
    ( is_list(Keys) -> maplist(Goal, Keys, Result0) ; call(Goal, Keys, Result0) ),
    Result = Result0.

pairwise(Goal, Keys, Values, Before, After) :-
    (   is_list(Keys)
    ->  foldl(Goal, Keys, Values, Before, After0)
    ;   call(Goal, Keys, Values, Before, After0)
    ),
    After = After0.

item(List, Item) :- is_list(List), member(Item, List).
item_count(List, N) :- is_list(List), length(List, N0), N = N0.
concatenation(Xs, Ys, Zs) :- is_list(Xs), is_list(Ys), append(Xs, Ys, Zs).
without(Xs, Ys, Zs) :- is_list(Xs), is_list(Ys), subtract(Xs, Ys, Zs0), Zs = Zs0.
repeated(Xs, Ys) :- is_list(Xs), findall(X, ( append(Before, [X|_], Xs), memberchk(X, Before) ), Ys).
appended(sequence(Ns), N, sequence(Longer)) :- append(Ns, [N], Longer).

membership(Key, map(_, Entries), T) :- !, truth(memberchk(Key-_, Entries), T).
membership(Item, List, T) :- is_list(List), truth(memberchk(Item, List), T).

% Maps are map(Kind, Entries), with the entries in order of key.
% One of kind `locations` leads each name that it lacks to that name's global.

as_map(Kind, map(_, Entries), map(Kind, Entries)).

lookup(Map, Keys, Values) :- each(lookup_one(Map), Keys, Values).

lookup_one(map(Kind, Entries), Key, Value) :-
    ( memberchk(Key-Found, Entries) -> Value = Found ; Kind == locations, global_one(Key, Value) ).

bind(Map, Keys, Values, Bound) :- pairwise(bind_one, Keys, Values, Map, Bound).

bind_one(Key, Value, map(Kind, Entries0), map(Kind, Entries)) :-
    ( Kind == locations, global_one(Key, Value) -> drop(Key, Entries0, Entries) ; put(Key, Value, Entries0, Entries) ).

drop(Key, Entries0, Entries) :- ( selectchk(Key-_, Entries0, Rest) -> Entries = Rest ; Entries = Entries0 ).
put(Key, Value, Entries0, Entries) :- drop(Key, Entries0, Rest), keysort([Key-Value|Rest], Entries).

% A location is loc(Name, Copy), and copy 0 is the global.

global(Names, Locations) :- each(global_one, Names, Locations).
global_one(id(Name), loc(Name, 0)).

locate(Env, id(Name), Location) :-
    contexts(Env, Locations, _),
    lookup_one(Locations, id(Name), Location),
    is_location(Location).
locate(_, loc(Name, Copy), loc(Name, Copy)).

% The first location for a name that no context can reach once that name is rebound.
new_location(Env, id(Name), Location) :-
    contexts(Env, map(_, Entries), Others),
    drop(id(Name), Entries, Kept),
    pairs_values(Kept, Values),
    findall(Copy, holds_copy([Values, Others], Name, Copy), Taken),
    once(( between(0, inf, Free), \+ memberchk(Free, Taken) )),
    Location = loc(Name, Free).

holds_copy(loc(Name, Copy), Name, Copy).
holds_copy([Item|Items], Name, Copy) :- member(Part, [Item|Items]), holds_copy(Part, Name, Copy).
holds_copy(tuple(Items), Name, Copy) :- holds_copy(Items, Name, Copy).
holds_copy(map(_, Entries), Name, Copy) :- member(Key-Value, Entries), holds_copy([Key, Value], Name, Copy).
holds_copy(map(locations, Entries), Name, 0) :- \+ memberchk(id(Name)-_, Entries).

% A state is state(Entries): the locations that hold something other than unset/1 says, in order.

read_state(Env, State, Keys, Values) :- each(read_one(Env, State), Keys, Values).
peek_state(Env, State, Keys, Values) :- each(peek_one(Env, State), Keys, Values).

write_state(Env, State, Keys, Values, Written) :-
    is_state(State),
    pairwise(write_one(Env), Keys, Values, State, Written).

read_one(Env, State, Key, N) :-
    peek_one(Env, State, Key, N),
    ( is_name(Key) -> integer(N) ; true ).

peek_one(Env, state(Entries), Key, N) :-
    once(locate(Env, Key, Location)),
    ( memberchk(Location-Found, Entries) -> N = Found ; unset(N) ).

write_one(Env, Key, N, state(Entries0), state(Entries)) :-
    is_int(N),
    once(locate(Env, Key, Location)),
    ( unset(N) -> drop(Location, Entries0, Entries) ; put(Location, N, Entries0, Entries) ).

% Any number of steps, to a final state.

:- table reaches/3.

reaches(Env, Conf, Result) :- sos(Env, Conf, Result).
reaches(Env, Conf, Result) :- reaches(Env, Conf, Next), is_conf(Next), sos(Env, Next, Result).

sos_star(Env, Conf, Result) :- reaches(Env, Conf, Last), \+ is_conf(Last), Result = Last.

is_conf(Result) :- functor(Result, conf, _).
