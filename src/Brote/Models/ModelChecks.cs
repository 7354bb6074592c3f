using Brote.Distributions;
using Brote.Language;
using Brote.Symbolic;

namespace Brote.Models;

/// <summary>Checks on a model's numbers at its default point, and on whether its engine can run it.</summary>
internal static class ModelChecks
{
    public static void CheckValues(FlatModel model, bool pointMayLeavePrior)
    {
        var problems = new Problems();
        CheckPriorsHaveAnOrder(model);
        var point = model.DefaultPoint();
        var values = new Evaluator(point);
        foreach (var (parameter, value) in model.Parameters.Zip(point))
        {
            var prior = parameter.Prior.At(values);
            var low = values[parameter.Low];
            var high = values[parameter.High];
            if (!prior.IsValid || !double.IsFinite(prior.A))
                problems.Add(parameter.Prior.Place, prior.Fault());
            else if (!(low < high && prior.Mass(low, high) > 0))
                problems.Add(
                    parameter.Prior.Place,
                    $"The bounds leave nothing of this prior: they run from {Text.Number(low)} to {Text.Number(high)}. Widen them."
                );
            else if (!(value >= low && value <= high) && !pointMayLeavePrior && parameter.Written?.Has(Uses.Network) != true)
                problems.Add(
                    parameter.Prior.Place,
                    $"{parameter.Name} = {Text.Number(value)} lies outside this prior, which runs from {Text.Number(low)} to {Text.Number(high)}. Change one of them."
                );
        }
        problems.ThrowIfAny();

        var initial = model.InitialStates(point);
        foreach (
            var (compartment, size) in model.Compartments.Zip(initial).Where(pair => !(pair.Second is >= 0 and < double.PositiveInfinity))
        )
            problems.Add(
                compartment.Place,
                $"{Text.Quote(compartment.Name)} starts at {Text.Number(size)}, but a size must be a number from 0 up. Check the parameters it uses."
            );
        foreach (var transition in model.Transitions)
        {
            if (transition.Share is { } share && share.HasOnly(Uses.Fixed) && values[share] is not (>= 0 and <= 1))
                problems.Add(
                    transition.Place,
                    $"The share of {model.Describe(transition)} is {Text.Number(values[share])}; it must lie from 0 to 1."
                );
            if (transition.Noise is { } noise && noise.HasOnly(Uses.Fixed) && values[noise] is not (>= 0 and < double.PositiveInfinity))
                problems.Add(
                    transition.Place,
                    $"The noise of {model.Describe(transition)} is {Text.Number(values[noise])}; it must be a number from 0 up."
                );
            if (transition.Wait is not { } wait)
                continue;
            if (wait is { IsMemoryless: false, IsStaged: false } && wait.Args.Any(arg => arg.Has(Uses.States | Uses.Totals)))
                problems.Add(wait.Place, "This waiting time cannot depend on compartments. Use parameters, or write the flow with 'at'.");
            else if (
                wait.Args.All(arg => arg.HasOnly(Uses.Fixed))
                && wait.At(values) is var law
                && !(law.IsValid && law.Support.Low >= 0)
                && !(wait.IsMemoryless && law.A == 0)
            )
                problems.Add(wait.Place, law.IsValid ? "A waiting time cannot be negative." : law.Fault());
        }
        CheckChances(model, point, problems);
        CheckMoves(model, values, problems);
        CheckDelays(model, values, problems);
        foreach (
            var (times, place) in model.Ascending.Where(list =>
                list.Times.Zip(list.Times.Skip(1)).Any(pair => !(values[pair.First] < values[pair.Second]))
            )
        )
            problems.Add(
                place,
                $"These times are {Text.List(times.Select(time => Text.Number(values[time])))} at the written values. Each must be later than the one before."
            );
        foreach (var law in model.Observations.Select(observation => observation.Law))
        {
            // Only what is fixed can be judged now, so the rest gets a harmless stand-in.
            var judged = (law with { Args = [.. law.Args.Select(arg => arg.HasOnly(Uses.Fixed) ? arg : model.Pool.One)] }).At(values);
            if (!judged.IsValid && !law.Family.IsFlat)
                problems.Add(law.Place, $"This is not a distribution: {law.Family.Rule}.");
        }
        if (model.Engine is FractionalChoice { Order: var order } && values[order] is not (> 0 and <= 1))
            throw new InputException(
                $"The order of {model.Engine.Text} is {Text.Number(values[order])}; it must be above 0 and at most 1."
            );
        problems.ThrowIfAny();
    }

    /// <summary>Refuses what the engine cannot express, with the rewrite. The network engine adds checks of its own.</summary>
    public static void CheckEngine(FlatModel model)
    {
        var problems = new Problems();
        var engine = model.Engine;
        var point = model.DefaultPoint();
        var values = new Evaluator(point, model.InitialStates(point));
        if (!engine.FollowsIndividuals)
        {
            foreach (var wait in model.Transitions.Select(transition => transition.Wait).OfType<Law>())
            {
                var law = wait.At(values);
                var stages = Math.Clamp(Math.Round(law.Mean * law.Mean / law.Variance), 1, 50);
                problems.Add(
                    wait.Place,
                    $"The {engine.Name} engine cannot run a {law.Family.Name} waiting time. Use --engine gillespie or a network, "
                        + $"or write 'after erlang({Text.Number(stages)}, {Text.Number(stages / law.Mean)})', which has the same mean and runs on every engine."
                );
            }
        }
        if (!engine.IsDeterministic && Array.Find(model.Transitions, transition => transition.IsNoisy) is { } noisy)
        {
            if (engine.TimeStep is null)
                problems.Add(
                    noisy.Place,
                    $"The {engine.Name} engine cannot run the noise of {model.Describe(noisy)}. Use --engine 'binomial(step = …)', or set the noise to 0."
                );
            else if (engine is BinomialChoice { IsLinear: true })
                problems.Add(
                    noisy.Place,
                    $"With rule = linear, the noise of {model.Describe(noisy)} would make some probabilities exceed 1. Use rule = exponential."
                );
        }
        if (engine.HasMemory && model.Moves is [var move, ..])
            problems.Add(
                move.Place,
                $"The {engine.Name} engine cannot run a move, because a jump has no meaning in a system with memory. Write it as a flow over a short time, or use --engine ode."
            );
        if (!engine.IsWellMixed && Array.Find(model.Moves, other => other.From < 0) is { } arrival)
            problems.Add(
                arrival.Place,
                "A network has a fixed set of people, so nobody can enter it. Move them from a compartment instead, as in 'S -> I'."
            );
        if (engine.TimeStep is not null)
        {
            foreach (
                var leaving in model.Transitions.Where(transition => transition.Share is not null).GroupBy(transition => transition.From)
            )
            {
                if (leaving.Sum(transition => values[transition.Share!]) is > 1 + 1e-9 and var total)
                    problems.Add(
                        leaving.Last().Place,
                        $"The shares of {Text.Quote(model.StateName(leaving.Key))} add up to {Text.Number(total)}. They are separate pools of people, so make them add up to at most 1."
                    );
            }
        }
        if (!engine.IsDeterministic && model.InitialStates(point).Sum() > Limits.People)
            problems.Add(
                model.Compartments[0].Place,
                $"The {engine.Name} engine counts up to {Text.Number(Limits.People)} people. Use the ode engine for more."
            );
        problems.ThrowIfAny();
    }

    /// <summary>What is legal but seldom meant.</summary>
    public static IEnumerable<string> Cautions(FlatModel model) =>
        LastingShares(model).Concat(VanishingMoves(model)).Concat(UnusedNoise(model));

    private static IEnumerable<string> UnusedNoise(FlatModel model) =>
        from transition in model.Transitions.DistinctBy(transition => transition.Place)
        where model.Engine.IsDeterministic && transition.IsNoisy
        select $"The {model.Engine.Name} engine is deterministic, so it leaves out the noise of {Text.Quote(model.Flows[transition.Flow].BaseName)}.";

    private static IEnumerable<string> VanishingMoves(FlatModel model) =>
        from move in model.Moves.DistinctBy(move => move.Place)
        where !model.Engine.IsDeterministic && !move.IsShare && move.Amount is { IsConstant: true, Value: > 0 and < 0.5 }
        select move.Place.Note(
            $"The {model.Engine.Name} engine rounds this count of {Text.Number(move.Amount.Value)} to 0, so it moves nobody."
        );

    private static IEnumerable<string> LastingShares(FlatModel model) =>
        model
            .Transitions.Where(transition => model.Engine.TimeStep is not null && transition.From >= 0)
            .GroupBy(transition => transition.From)
            .Where(exits => exits.All(exit => exit.Share is not null && exit.Hazard?.Has(Uses.States | Uses.Contacts) == false))
            .Take(1)
            .Select(exits =>
                $"Every flow out of {Text.Quote(model.StateName(exits.Key))} has a share, which the binomial engine rounds down to whole people, so the last few never leave. "
                + "To divide people between flows, multiply the rates instead."
            );

    private static void CheckMoves(FlatModel model, Evaluator values, Problems problems)
    {
        foreach (var move in model.Moves)
        {
            var name = Text.Quote(model.Flows[move.Flow].Name);
            var fault =
                Move.FaultOfTimes(values[move.Time], values[move.Every], values[move.Until], model.Clock)
                ?? (move.Amount.HasOnly(Uses.Fixed) ? move.FaultOfAmount(values[move.Amount]) : null);
            if (fault is not null)
                problems.Add(move.Place, $"In the move {name}, {fault}.");
        }
    }

    private static void CheckDelays(FlatModel model, Evaluator values, Problems problems)
    {
        foreach (var term in model.Delays.SelectMany(delay => delay.Law.Terms))
        {
            var law = term.At(values);
            if (term.Family == Family.Fixed ? law.A < 0 : law.IsValid && law.Support.Low < 0)
                problems.Add(term.Place, "A delay cannot be negative.");
            else if (!law.IsValid)
                problems.Add(term.Place, law.Fault());
        }
    }

    private static void CheckChances(FlatModel model, double[] point, Problems problems)
    {
        const double Rounding = 1e-6;
        var sizes = model.InitialStates(point);
        // Chances that add to 1 only at the written values, or only at first, would make or lose people.
        var elsewhere = new Evaluator(
            [.. point.Select((value, index) => value * (0.9 - 0.3 / (index + 1)))],
            [.. sizes.Select(size => size + 1)],
            1e4
        );
        var atStart = new Evaluator(point, sizes);
        foreach (var exits in model.Transitions.Where(transition => transition.Chance is not null).GroupBy(transition => transition.From))
        {
            var source = Text.Quote(model.StateName(exits.Key));
            var total = exits.Sum(exit => atStart[exit.Chance!]);
            if (exits.FirstOrDefault(exit => atStart[exit.Chance!] is not (> -Rounding and < 1 + Rounding)) is { } odd)
                problems.Add(
                    odd.Place,
                    $"The chance of {model.Describe(odd)} is {Text.Number(atStart[odd.Chance!])}; it must lie from 0 to 1."
                );
            else if (Math.Abs(total - 1) > Rounding)
                problems.Add(exits.Last().Place, $"The chances out of {source} add to {Text.Number(total, 7)}; they must add to 1.");
            else if (Math.Abs(exits.Sum(exit => elsewhere[exit.Chance!]) - 1) > Rounding)
                problems.Add(
                    exits.Last().Place,
                    $"The chances out of {source} do not add to 1 at all values and times. Write the last as 1 less the others."
                );
        }
    }

    private static void CheckPriorsHaveAnOrder(FlatModel model)
    {
        var finished = new bool?[model.Parameters.Length];
        void Visit(int index)
        {
            var parameter = model.Parameters[index];
            if (finished[index] == false)
                throw parameter.Prior.Place.Error(
                    $"The prior or value of {Text.Quote(parameter.Name)} depends on itself, directly or through others. Break the circle."
                );
            if (finished[index] == true)
                return;
            finished[index] = false;
            foreach (var used in Expr.Leaves([.. parameter.PriorExpressions, parameter.Written ?? model.Pool.Zero], Op.Parameter))
                Visit(used);
            finished[index] = true;
        }

        for (var index = 0; index < finished.Length; index++)
            Visit(index);
    }
}
