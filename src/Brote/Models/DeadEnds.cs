using Brote.Symbolic;

namespace Brote.Models;

/// <summary>
/// Infections that are never passed on, such as asymptomatic ones. They take a fixed part of the force of infection that makes
/// the other cases. So can quarantine and ring vaccination, which are told apart by where they lead and by their names.
/// </summary>
internal sealed class DeadEnds
{
    private static readonly string[] ProtectiveWords =
    [
        "vac",
        "vax",
        "quarant",
        "cuarent",
        "isol",
        "prophyl",
        "protect",
        "trac",
        "aware",
        "fear",
    ];

    private readonly FlatModel model;

    /// <param name="model">Well mixed.</param>
    /// <param name="moves">The moves that neither infect nor touch the susceptible.</param>
    /// <param name="infected">The states that lead to further cases.</param>
    /// <param name="caught">The transitions whose risk rises with others.</param>
    public DeadEnds(FlatModel model, StateGraph moves, HashSet<int> infected, IReadOnlyCollection<int> caught)
    {
        this.model = model;
        var transitions = model.Transitions;
        var candidates = caught
            .Where(index => transitions[index] is { From: >= 0 } move && !infected.Contains(move.From) && !infected.Contains(move.To))
            .ToList();
        if (candidates.Count == 0)
            return;
        var real = caught.Select(index => transitions[index]).Where(move => infected.Contains(move.To)).ToLookup(move => move.From);
        var allMoves = StateGraph.Of(transitions);
        var afterCases = moves.Reach(infected);
        var formerCases = allMoves.Reach(infected);
        var withoutCases = new Rewriter(node => node.Op == Op.State && infected.Contains(node.Index) ? model.Pool.Zero : null);
        var trials = Trials();
        foreach (var index in candidates)
        {
            var move = transitions[index];
            var isMemberOfInfection =
                move.Flow >= 0
                && real.SelectMany(same => same)
                    .Any(other => other.Flow >= 0 && model.Flows[other.Flow].BaseName == model.Flows[move.Flow].BaseName);
            // People who have never been cases and can catch nothing else are hosts of their own, as in a spillover from animals.
            var isSpillover = !real.Contains(move.From) && !formerCases.Contains(move.From) && withoutCases[move.SharedRate].Is(0);
            var isBranch = real[move.From].Any(other => AreProportional(move, other, trials));
            if (!isMemberOfInfection && (SoundsProtective(move) || !(isBranch || isSpillover)))
                continue;
            var onward = moves.Reach([move.To]);
            var joinsCases = onward.Overlaps(afterCases);
            bool GoesBack(int state) => allMoves[state].Contains(move.From);
            if (isBranch && !isMemberOfInfection && !joinsCases && onward.Any(GoesBack) && !infected.Any(GoesBack))
                continue;
            Infections.Add(index);
            if (!joinsCases && !isMemberOfInfection)
                Doubtful.Add(move);
            // The infection lasts until its people reach a state that stands for having recovered.
            bool IsFirst(int state) => model.States[state].Compartment == model.States[move.To].Compartment;
            States.UnionWith(onward.Except(afterCases).Where(state => (IsFirst(state) ? allMoves : moves)[state].Count > 0));
        }
    }

    public HashSet<int> Infections { get; } = [];

    public HashSet<int> States { get; } = [];

    /// <summary>Those infections whose people never rejoin the other cases.</summary>
    public List<Transition> Doubtful { get; } = [];

    private static bool AreProportional(Transition a, Transition b, List<Evaluator[]> trials)
    {
        const double Rounding = 1e-9;
        var ratios = trials
            .Select(pair => Array.ConvertAll(pair, values => values[a.SharedRate] / values[b.SharedRate]))
            .Where(pair => pair.Any(ratio => ratio > 0))
            .ToList();
        return ratios.Count > 0 && ratios.All(pair => Math.Abs(pair[0] - pair[1]) < Rounding * pair[0]);
    }

    private bool SoundsProtective(Transition move) =>
        model.StateName(move.To)[0] is 'V' or 'Q'
        || (
            move.Flow >= 0
            && ProtectiveWords.Any(word =>
                model.Flows[move.Flow].BaseName.Split('_').Any(part => part.StartsWith(word, StringComparison.OrdinalIgnoreCase))
            )
        );

    // At each trial time, two unrelated sets of sizes.
    private List<Evaluator[]> Trials()
    {
        var point = model.DefaultPoint();
        double[] few = [.. model.States.Select((_, state) => 2 + Math.Sin(state))];
        double[] many = [.. model.States.Select((_, state) => 700 + 300 * Math.Cos(3 * state))];
        return Drivers.TrialTimes(model, point).ConvertAll(time => new Evaluator[] { new(point, few, time), new(point, many, time) });
    }
}
