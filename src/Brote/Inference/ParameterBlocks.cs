using Brote.Engines.Ode;
using Brote.Inference.Observing;
using Brote.Models;
using Brote.Numerics;
using Brote.Sampling;
using Brote.Symbolic;

namespace Brote.Inference;

/// <summary>Finds which parameters belong to one region and its observations, and which are shared among several.</summary>
internal static class ParameterBlocks
{
    private const int Unused = -2;

    /// <summary>For each parameter its block, as <see cref="BlockLayout"/> takes them.</summary>
    public static int[] Of(FlatModel model)
    {
        var regions = Region.Split(model, Region.Needed(model, ObserverPlan.Needs(model)));
        var regionOfState = new Dictionary<int, int>();
        var regionOfFlow = new Dictionary<int, int>();
        foreach (var (index, region) in regions.Index())
        {
            Array.ForEach(region.Layout.States, state => regionOfState[state] = index);
            Array.ForEach(region.Layout.Flows, flow => regionOfFlow[flow] = index);
        }

        // Regions and then observations, joined where one reads the other.
        var sets = new DisjointSets(regions.Length + model.Observations.Length);
        // A flow whose rate reads no state is counted apart from those it moves, but has the same parameters.
        foreach (var transition in model.Transitions.Where(transition => regionOfFlow.ContainsKey(transition.Flow)))
        {
            sets.Join(regionOfFlow[transition.Flow], regionOfState.GetValueOrDefault(transition.From, -1));
            sets.Join(regionOfFlow[transition.Flow], regionOfState.GetValueOrDefault(transition.To, -1));
        }
        var uses = regions.Select(region => ExpressionsOf(model, region)).ToList();
        foreach (var observation in model.Observations)
        {
            var arguments = observation.Law.Args;
            var counters = Expr.Leaves(arguments, Op.New).Union(Expr.Leaves(arguments, Op.Total)).ToList();
            var delays = counters
                .Where(counter => counter >= model.Flows.Length)
                .Select(counter => model.Delays[counter - model.Flows.Length])
                .ToList();
            var flows = counters.Where(counter => counter < model.Flows.Length).Concat(delays.SelectMany(delay => delay.Flows));
            foreach (
                var region in flows
                    .Select(flow => regionOfFlow[flow])
                    .Concat(Expr.Leaves(arguments, Op.State).Select(state => regionOfState[state]))
            )
                sets.Join(uses.Count, region);
            uses.Add(arguments.Concat(delays.SelectMany(delay => delay.Law.Arguments)));
        }

        var blocks = Enumerable.Repeat(Unused, model.Parameters.Length).ToArray();
        void Claim(IEnumerable<Expr> values, int block)
        {
            foreach (var parameter in Expr.Leaves(values, Op.Parameter))
                blocks[parameter] = blocks[parameter] == Unused || blocks[parameter] == block ? block : BlockLayout.Shared;
        }

        foreach (var (index, values) in uses.Index())
            Claim(values, sets.Find(index));
        // A parameter that is in another's prior goes with it.
        foreach (var parameter in Enumerable.Reverse(model.PriorOrder()))
        {
            if (blocks[parameter] == Unused)
                blocks[parameter] = uses.Count + parameter;
            Claim(model.Parameters[parameter].PriorExpressions, blocks[parameter]);
        }
        return blocks;
    }

    private static IEnumerable<Expr> ExpressionsOf(FlatModel model, Region region) =>
        [
            .. region.Slopes,
            .. region.Layout.States.Select(state => model.States[state].Initial),
            .. region.Moves.SelectMany(move => move.Expressions),
        ];
}
