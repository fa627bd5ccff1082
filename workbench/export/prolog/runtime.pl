% Every value has one spelling, so equal values unify. Each predicate here fails where
% whilst finds no value, and may be called with its last argument already bound.

is_int(N) :- ( integer(N) -> true ; unset(N) ).
is_name(id(_)).
is_aexp(A) :- once(( is_int(A) ; is_name(A) ; form(A, 'Aexp') )).
is_truth(T) :- memberchk(T, [tt, ff]).
is_state(state(_)).
is_location(loc(_, _)).
is_text(text(_)).
is_table(Map) :- ( Map == [] -> true ; is_map(Map) ).
is_label(Label) :- ( Label == [] -> true ; form(Label, 'Label') ).
is_value(Value) :- \+ is_name(Value), \+ form(Value, _), \+ is_state(Value), \+ is_location(Value).
is_map(map(_, _)).

truth(Test, T) :- ( call(Test) -> T = tt ; T = ff ).

negation(tt, ff).
negation(ff, tt).

% Division is Euclidean: the remainder is never negative.
quotient(A, B, Q) :- B =\= 0, Q is sign(B) * (A div abs(B)).
remainder(A, B, R) :- B =\= 0, R is A mod abs(B).

within(Low, High, N) :- integer(Low), integer(High), between(Low, High, N0), N = N0.

% A tabled goal needs all its answers, so an unbounded choice stops early, and notes that it has.
:- dynamic cut_short/0.

onward(Low, N) :-
    ( cut_short -> true ; assertz(cut_short) ),
    ( Low == outward -> within(-20, 20, N) ; High is Low + 40, within(Low, High, N) ).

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
item(map(_, Entries), Key) :- member(Key-_, Entries).

item_count(Whole, N) :-
    ( Whole = text(Text) -> atom_length(Text, N0) ; Whole = map(_, Entries) -> length(Entries, N0) ; is_list(Whole), length(Whole, N0) ),
    N = N0.

concatenation(Xs, Ys, Zs) :- is_list(Xs), is_list(Ys), append(Xs, Ys, Zs).
concatenation(text(Left), text(Right), Joined) :- atom_concat(Left, Right, Text), Joined = text(Text).

without(Xs, Ys, Zs) :- is_list(Xs), is_list(Ys), subtract(Xs, Ys, Zs0), Zs = Zs0.
without(map(Kind, Entries), Keys, Map) :- is_list(Keys), foldl(drop, Keys, Entries, Kept), Map = map(Kind, Kept).

copies(N, Item, List) :- integer(N), N >= 0, length(List0, N), maplist(=(Item), List0), List = List0.
as_text(Value, Text) :- ( is_text(Value) -> Text = Value ; value_text(Value, Atom), Text = text(Atom) ).
repeated(Xs, Ys) :- is_list(Xs), findall(X, ( append(Before, [X|_], Xs), memberchk(X, Before) ), Ys).
each(Item, Source) :- ( keys(Source, Items) -> true ; Items = Source ), is_list(Items), member(Item, Items).
for_each(Kind, Chosen, Computed, Own, Whole) :-
    findall(Part, ( Chosen, ( Computed -> Part = Own ; Part = 'no value' ) ), Parts),
    \+ memberchk('no value', Parts),
    gathered(Kind, Parts, Gathered), Whole = Gathered.
gathered(list, Parts, List) :- append(Parts, List).
gathered(set, Parts, Set) :- append(Parts, List), sort(List, Set).
gathered(map, Parts, Map) :- foldl(bind_all, Parts, map(plain, []), Map).
bind_all(map(_, Entries), Before, After) :- pairs_keys_values(Entries, Keys, Values), bind(Before, Keys, Values, After).

members(map(_, []), []).
members(Items, Sorted) :- is_list(Items), sort(Items, Sorted).
set_union(Xs, Ys, Zs) :- members(Xs, As), members(Ys, Bs), ord_union(As, Bs, Cs), Zs = Cs.
set_intersection(Xs, Ys, Zs) :- members(Xs, As), members(Ys, Bs), ord_intersection(As, Bs, Cs), Zs = Cs.
set_inclusion(Xs, Ys, T) :- members(Xs, As), members(Ys, Bs), truth(ord_subset(As, Bs), T).
appended(Items, Item, Longer) :- is_list(Items), append(Items, [Item], Longer).

membership(Key, map(_, Entries), T) :- !, truth(memberchk(Key-_, Entries), T).
membership(Item, List, T) :- is_list(List), truth(memberchk(Item, List), T).

% Maps are map(Kind, Entries), with the entries in order of key.
% One of kind `locations` leads each name that it lacks to that name's global.

as_map(Kind, map(_, Entries), map(Kind, Entries)).

lookup(Map, Keys, Values) :- each(lookup_one(Map), Keys, Values).

lookup_one(map(Kind, Entries), Key, Value) :-
    ( memberchk(Key-Found, Entries) -> Value = Found ; Kind == locations, global_one(Key, Value) ).
lookup_one([First|Rest], Place, Item) :- integer(Place), Place >= 0, nth0(Place, [First|Rest], Found), Item = Found.

keys(map(_, Entries), Keys) :- pairs_keys(Entries, Keys0), Keys = Keys0.

fresh(Map, Count, First) :-
    once(( between(1, inf, First0), Last is First0 + Count - 1, \+ ( between(First0, Last, Key), membership(Key, Map, tt) ) )),
    First = First0.

bind(Map, Keys, Values, Bound) :- pairwise(bind_one, Keys, Values, Map, Bound).

bind_one(Key, Value, map(Kind, Entries0), map(Kind, Entries)) :-
    ( Kind == locations, global_one(Key, Value) -> drop(Key, Entries0, Entries) ; put(Key, Value, Entries0, Entries) ).
bind_one(Key, Value, [], map(plain, [Key-Value])).
bind_one(Place, Item, [First|Rest], List) :-
    integer(Place), Place >= 0, nth0(Place, [First|Rest], _, Others), nth0(Place, List, Item, Others).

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
    ( is_name(Key) -> N \== 0+0 ; true ).

peek_one(Env, state(Entries), Key, N) :-
    once(locate(Env, Key, Location)),
    ( memberchk(Location-Found, Entries) -> N = Found ; unset(N) ).

write_one(Env, Key, N, state(Entries0), state(Entries)) :-
    may_hold(N),
    once(locate(Env, Key, Location)),
    ( unset(N) -> drop(Location, Entries0, Entries1) ; put(Location, N, Entries0, Entries1) ),
    ( memberchk(watched-_, Entries0) -> put(written(Location), yes, Entries1, Entries) ; Entries = Entries1 ).

% A watched state has the entry `watched`, and written(Location) for each write.

watch(state(Entries0), Watched) :- exclude(is_mark, Entries0, Plain), put(watched, yes, Plain, Entries), Watched = state(Entries).
is_mark(written(_)-_).
written(state(Entries), Locations) :- findall(Location, member(written(Location)-_, Entries), Locations).

% To put back what Source had is no write.
restore_state(Env, state(Source), State, Keys, Values, Restored) :-
    write_state(Env, State, Keys, Values, state(Entries0)),
    flatten([Keys], All),
    findall(written(At), ( member(Key, All), once(locate(Env, Key, At)), \+ memberchk(written(At)-_, Source) ), Marks),
    foldl(drop, Marks, Entries0, Entries),
    Restored = state(Entries).

% The free variables: by Equations where they say, and otherwise those of a phrase's parts.

:- dynamic holds_variables/2.

free_variables(Equations, Phrase, Variables) :-
    findall(Variable, free_in(Equations, yes, Phrase, Variable), All),
    list_to_set(All, Variables0),
    Variables = Variables0.

free_in(_, yes, id(Name), id(Name)).
free_in(Equations, Counts, [First|Rest], Variable) :- member(Item, [First|Rest]), free_in(Equations, Counts, Item, Variable).
free_in(Equations, _, Phrase, Variable) :-
    holds_variables(Phrase, Holes),
    (   call(Equations, Phrase, Variables)
    ->  member(Variable, Variables)
    ;   nth1(Place, Holes, Counts), arg(Place, Phrase, Part), free_in(Equations, Counts, Part, Variable)
    ).

% A step's label is in a store of its own, which holds [] where there is none.

one_label(Labels, Label) :- exclude(==([]), Labels, Others), ( Others == [] -> Label = [] ; Others = [Label] ).

% A step of a whole program: one with no label, or with one that needs no partner.
whole_step(Env, Conf, Result) :-
    sos(Env, Conf, Labelled),
    store_roles(Roles),
    same_length(Roles, Stores0),
    Labelled =.. Parts0,
    once(append(Front, Stores0, Parts0)),
    maplist(unlabelled, Roles, Stores0, Stores),
    append(Front, Stores, Parts),
    Result =.. Parts.

unlabelled(Role, Store0, Store) :-
    ( Role == label -> complete_labels(Labels), memberchk(Store0, [[]|Labels]), Store = [] ; Store = Store0 ).

% Any number of steps, to a final state.

:- table reaches/3.

reaches(Env, Conf, Result) :- whole_step(Env, Conf, Result).
reaches(Env, Conf, Result) :- reaches(Env, Conf, Next), is_conf(Next), whole_step(Env, Next, Result).

sos_star(Env, Conf, Result) :- reaches(Env, Conf, Last), \+ is_conf(Last), Result = Last.

is_conf(Result) :- functor(Result, conf, _).
