using Brote.Symbolic;

namespace Brote.Models;

/// <summary>
/// Lowers a wait whose arguments jump in time, on an engine that runs it as stages. People keep the wait that was in force when they
/// entered, as they do with timers, so each regime gets stages of its own, which people enter with a chance of 0 or 1.
/// </summary>
internal static class WaitRegimes
{
    private const int MaxJumps = 3;
    private const double Rounding = 1e-9;

    public static FlatModel Split(FlatModel model)
    {
        var shaped = WaitStages.Needing(model).Where(wait => wait.Args.Any(argument => argument.Has(Uses.Time))).ToHashSet();
        if (shaped.Count == 0)
            return model;
        var exits = model.Transitions.ToLookup(transition => transition.From);
        var regimes = Array.ConvertAll(
            model.Transitions,
            transition =>
                transition.Wait is { } wait && shaped.Contains(wait) ? Regimes(model, transition, exits[transition.From]) : [transition]
        );
        // A scenario's regimes come after all the others, so that the baseline's stages are the first of each compartment.
        var rounds = Enumerable.Range(0, regimes.Max(own => own.Length));
        return model with
        {
            Transitions = [.. rounds.SelectMany(round => regimes.Where(own => round < own.Length).Select(own => own[round]))],
        };
    }

    private static Transition[] Regimes(FlatModel model, Transition transition, IEnumerable<Transition> exits)
    {
        var wait = transition.Wait!;
        var pool = model.Pool;
        // Arguments come before the nodes that use them, so a scenario's jump, which is the outermost, is the last.
        var blended = wait.Args.Where(argument => argument.Op == Op.If).Select(argument => argument[0]).ToList();
        var jumps = Expr.Nodes(wait.Args)
            .Where(node => node.Op == Op.If && node[0].Has(Uses.Time))
            .Select(node => node[0])
            .Distinct()
            .OrderBy(blended.Contains)
            .ToList();
        Transition Regime(int number)
        {
            bool Holds(int jump) => (number >> jump & 1) == 1;
            var settle = new Rewriter(node => jumps.IndexOf(node) is >= 0 and var jump ? pool.Constant(Holds(jump) ? 1 : 0) : null);
            var chance = jumps
                .Select((jump, index) => Holds(index) ? jump : 1 - jump)
                .Aggregate(transition.Chance ?? pool.One, (a, b) => a * b);
            return transition with { Wait = wait.Map(argument => settle[argument]), Chance = chance };
        }

        var canChoose =
            transition.Chance is not null
            || exits.All(other =>
                other == transition || (other.Chance is null && other.Wait?.Args.Any(argument => argument.Has(Uses.Time)) != true)
            );
        Transition[] regimes =
            jumps.Count is > 0 and <= MaxJumps && canChoose ? [.. Enumerable.Range(0, 1 << jumps.Count).Select(Regime)] : [];
        if (regimes.Length > 0 && regimes.All(regime => !regime.Wait!.Args.Any(argument => argument.Has(Uses.Time))))
            return regimes;
        return KeepsItsShape(model, wait)
            ? [transition]
            : throw wait.Place.Error(
                $"The {model.Engine.Name} engine runs this wait as stages, so its shape can change only in up to {MaxJumps} steps, and beside no other wait that changes. "
                    + "Change its mean and its sd in proportion, or use --engine gillespie."
            );
    }

    private static bool KeepsItsShape(FlatModel model, Law wait)
    {
        var variation = wait.Family.ShapeOf(wait.Args)!.Value.SquaredVariation;
        var point = model.DefaultPoint();
        var values = Drivers
            .TrialTimes([variation], point)
            .Select(time => new Evaluator(point, null, time)[variation])
            .Where(double.IsFinite)
            .ToList();
        return values.TrueForAll(value => Math.Abs(value - values[0]) < Rounding * values[0]);
    }
}
