using Brote.Networks;
using Brote.Symbolic;

namespace Brote.Models;

/// <summary>Rewrites a bound model in the terms that engines share: hazards, exponential stages and states for running totals.</summary>
internal static class Lowering
{
    public static FlatModel Lower(FlatModel bound)
    {
        bound = MoveOrder.Apply(bound);
        var branches = new Branches(
            WaitStages.Mark(WaitRegimes.Split(bound with { Transitions = [.. bound.Transitions.Select(WithHazard)] }))
        );
        return AddTallies(RouteMoves(branches.DivideEntries(SplitStages(branches.Model)), branches));
    }

    /// <summary>Gives <c>contacts</c> and <c>spectral_radius</c> their meaning in a population that mixes freely.</summary>
    public static FlatModel WellMixed(FlatModel model)
    {
        var pool = model.Pool;
        var people = Enumerable.Range(0, model.States.Length).Where(model.IsPerson).ToList();
        Rewriter? mix = null;
        var total = new Lazy<Expr>(() =>
        {
            var isFixed = model.HasFixedPopulation;
            var sum = pool.Sum(people.Select(state => isFixed ? mix![model.States[state].Initial] : pool.State(state)));
            if (isFixed && !model.Engine.IsDeterministic)
                sum = (sum + 0.5).Apply(Op.Floor);
            return sum.Apply(Op.Max, pool.Constant(1e-100));
        });
        mix = new Rewriter(node =>
            !node.Has(Uses.Contacts | Uses.Network)
                ? node
                : node.Op switch
                {
                    Op.SpectralRadius => pool.One,
                    Op.Contacts => mix![node[0]] / total.Value,
                    _ => null,
                }
        );
        return model.Map(node => mix[node]);
    }

    public static FlatModel OnNetwork(FlatModel model, Graph graph)
    {
        var place = new Rewriter(node =>
            !node.Has(Uses.Network) ? node
            : node.Op == Op.SpectralRadius ? model.Pool.Constant(graph.SpectralRadius)
            : null
        );
        return model.Map(node => place[node]) with { Graph = graph };
    }

    private static Transition WithHazard(Transition transition)
    {
        if (transition.From < 0)
            return transition;
        var pool = transition.Rate.Pool;
        var source = transition.Rate.Pool.State(transition.From);
        if (transition.Wait is { IsMemoryless: true } wait)
            return transition with { Rate = wait.Args[0] * source, Hazard = wait.Args[0], IsProportional = true, Wait = null };
        var hazard = Products.Without(transition.Rate, source);
        return transition with
        {
            Hazard = hazard ?? Expr.If(source.IsPositive(), transition.Rate / source, pool.Zero),
            IsProportional = hazard is not null,
        };
    }

    // An Erlang wait is k exponential stages. Each such wait out of a compartment keeps its own count, so their stages multiply.
    private static FlatModel SplitStages(FlatModel model)
    {
        var pool = model.Pool;
        var waits = model.Transitions.Where(transition => transition.Wait is { IsStaged: true }).ToLookup(transition => transition.From);
        if (waits.Count == 0)
            return model;
        var mixed = model
            .Transitions.Where(transition => transition.Wait is { IsStaged: false })
            .Select(transition => transition.From)
            .ToHashSet();
        int Stages(Transition wait) =>
            mixed.Contains(wait.From) ? 1
            : wait.Wait!.Stages > 0 ? wait.Wait.Stages
            : (int)wait.Wait.Args[0].Value;

        var states = new List<State>();
        var first = new int[model.States.Length + 1];
        foreach (var (index, state) in model.States.Index())
        {
            var count = waits[index].Aggregate(1.0, (product, wait) => product * Stages(wait));
            if (count > Limits.ErlangStages || states.Count + count > Limits.ModelElements)
                throw waits[index]
                    .Last()
                    .Place.Error(
                        $"The waits out of {Text.Quote(model.StateName(index))} need {Text.Count(count)} stages together; the limit is {Text.Count(Limits.ErlangStages)}."
                    );
            states.AddRange(Enumerable.Range(0, (int)count).Select(stage => stage == 0 ? state : state with { Initial = pool.Zero }));
            first[index + 1] = states.Count;
        }
        var summed = new Rewriter(node =>
            node.Op == Op.State
                ? pool.Sum(Enumerable.Range(first[node.Index], first[node.Index + 1] - first[node.Index]).Select(pool.State))
                : null
        );
        model = model.Map(node => summed[node]);

        var transitions = new List<Transition>();
        var strides = new Dictionary<int, int>();
        foreach (var transition in model.Transitions)
        {
            var from = transition.From;
            var to = transition.To < 0 ? -1 : first[transition.To];
            if (from < 0 || !waits.Contains(from) || mixed.Contains(from))
            {
                // Beside a wait of another kind, an Erlang wait stays a timer too.
                transitions.Add(transition with { From = from < 0 ? -1 : first[from], To = to });
                continue;
            }
            var stages = transition.Wait is null ? 1 : Stages(transition);
            var stride = strides.GetValueOrDefault(from, 1);
            strides[from] = stride * stages;
            var phases = transition.Wait is { } wait ? WaitStages.Of(wait, model.Engine) : [new Phase(pool.Zero, transition.Hazard!)];
            for (var state = first[from]; state < first[from + 1]; state++)
            {
                var stage = (state - first[from]) / stride % stages;
                Transition Leaving(Expr hazard, int flow, int target) =>
                    transition with
                    {
                        Flow = flow,
                        From = state,
                        To = target,
                        Rate = hazard * pool.State(state),
                        Hazard = hazard,
                        IsProportional = true,
                        Wait = null,
                    };
                if (stage < stages - 1)
                    transitions.Add(Leaving(phases[stage].Onward, -1, state + stride));
                if (stage == stages - 1 || !phases[stage].Exit.Is(0))
                    transitions.Add(Leaving(phases[stage].Exit, transition.Flow, to));
            }
        }
        return model with
        {
            States = [.. states],
            Transitions = [.. transitions],
            Branchings = [.. model.Branchings.Select(set => Array.ConvertAll(set, state => first[state]))],
        };
    }

    // A move gets a transition without a rate from each state of its source to each in which people enter its target.
    private static FlatModel RouteMoves(FlatModel model, Branches branches)
    {
        if (model.Moves.Length == 0)
            return model;
        var zero = model.Pool.Zero;
        var states = Enumerable.Range(0, model.States.Length).ToLookup(state => model.States[state].Compartment);
        var transitions = model.Transitions.ToList();
        Move Routed(Move move)
        {
            var entries = move.To < 0 ? [(-1, model.Pool.One)] : branches.Entries(model, states[move.To].First());
            int Route(int from, int to)
            {
                transitions.Add(
                    new Transition(move.Flow, from, to, zero, move.Place)
                    {
                        Hazard = from < 0 ? null : zero,
                        IsProportional = from >= 0,
                        IsMove = true,
                    }
                );
                return transitions.Count - 1;
            }

            int[][] routes =
            [
                .. states[move.From].DefaultIfEmpty(-1).Select(from => Array.ConvertAll(entries, entry => Route(from, entry.State))),
            ];
            return move with { Routes = routes, Chances = Array.ConvertAll(entries, entry => entry.Chance) };
        }

        Move[] moves = [.. model.Moves.Where(move => move.From != move.To).Select(Routed)];
        return model with { Moves = moves, Transitions = [.. transitions] };
    }

    private static FlatModel AddTallies(FlatModel model)
    {
        var used = Expr.Leaves(
            model
                .Transitions.Select(transition => transition.SharedRate)
                .Concat(model.Transitions.Select(transition => transition.Noise).OfType<Expr>())
                .Concat(model.Moves.SelectMany(move => move.Chances))
                .Where(rate => rate.Has(Uses.Totals)),
            Op.Total
        );
        if (used.Length == 0)
            return model;
        var tally = used.Index().ToDictionary(flow => flow.Item, flow => model.States.Length + flow.Index);
        var read = new Rewriter(node => node.Op == Op.Total ? model.Pool.State(tally[node.Index]) : null);
        return model with
        {
            Moves = [.. model.Moves.Select(move => move.Map(node => read[node]))],
            States = [.. model.States, .. used.Select(_ => new State(-1, model.Pool.Zero))],
            Transitions =
            [
                .. model.Transitions.Select(transition =>
                    transition.Map(node => read[node]) with
                    {
                        Tally = tally.GetValueOrDefault(transition.Flow, -1),
                    }
                ),
            ],
        };
    }
}
