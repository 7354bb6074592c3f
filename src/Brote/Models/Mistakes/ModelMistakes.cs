using System.Text.RegularExpressions;
using Brote.Language;
using Brote.Symbolic;

namespace Brote.Models.Mistakes;

/// <summary>The usual mistakes of a newcomer that show without any data.</summary>
internal static partial class ModelMistakes
{
    // Judging the rates takes their derivatives, which for a model this large would double the time to load it.
    private const int MaxTransitionsJudged = 5000;

    /// <param name="statements">The model as written.</param>
    /// <param name="bound">With one transition for each flow.</param>
    /// <param name="lowered">With stages and a population.</param>
    /// <param name="settings">What flags have changed.</param>
    public static List<Mistake> Find(IReadOnlyList<Statement> statements, FlatModel bound, FlatModel lowered, ModelSettings settings)
    {
        List<Mistake> found = [.. UnusedNames.Find(statements, bound, settings), .. RacingWaits(bound), .. DateMistakes.Find(bound)];
        var movesCases =
            lowered.Moves.Length > 0
            && new Infection(lowered) is var moved
            && lowered.Transitions.Any(route => route.IsMove && moved.IsCase(route.To));
        lowered = lowered.WithoutMoves;
        found.AddRange(new Signs(lowered).Cautions().Select(caution => new Mistake(caution, SpoilsFit: false)));
        if (lowered.Transitions.Length > MaxTransitionsJudged)
            return found;
        var infection = new Infection(lowered);
        found.AddRange(new RateMistakes(lowered, infection).Find());
        if (!movesCases)
            found.AddRange(NoFirstCases(infection));
        if (bound.Population is null && bound.Engine.IsWellMixed)
            found.AddRange(UnclearPopulation(lowered, infection));
        return found;
    }

    private static IEnumerable<Mistake> RacingWaits(FlatModel bound)
    {
        static bool IsShaped(Transition exit) => exit.Wait is { IsMemoryless: false } wait && !(wait.IsStaged && wait.Args[0].Is(1));
        // p in one flow and 1 − p in another show that a share was meant.
        static bool Complements(Transition a, Transition b) =>
            OneLess()
                .Matches(a.Place.Text)
                .Any(match => b.Place.Text.Split([' ', '(', ')', '*', '/', ',', '[']).Contains(match.Groups[1].Value));
        var racing = bound
            .Transitions.Where(exit => exit.From >= 0 && exit.Chance is null)
            .GroupBy(exit => exit.From)
            .Where(exits =>
                exits.Count(IsShaped) > 1
                || exits
                    .Where(IsShaped)
                    .Any(wait => exits.Any(other => other != wait && (Complements(wait, other) || Complements(other, wait))))
            );
        foreach (var exits in racing.DistinctBy(exits => exits.First().Place))
        {
            var flows = Text.List(exits.Select(exit => Text.Quote(bound.Flows[exit.Flow].BaseName)).Distinct());
            yield return new Mistake(
                exits
                    .Last()
                    .Place.Note(
                        $"The waits of {flows} race: each person takes whichever ends first, so the shares are not those of the rates. "
                            + "To send a share p one way, add 'chance p' to that wait and 'chance 1 - p' to the other."
                    ),
                SpoilsFit: false
            );
        }
    }

    private static IEnumerable<Mistake> NoFirstCases(Infection infection)
    {
        var model = infection.Model;
        var infected = Enumerable.Range(0, model.States.Length).Where(state => infection.IsInfected[state]).ToList();
        var withoutCases = new Rewriter(node => node.Op == Op.State && infection.IsInfected[node.Index] ? model.Pool.Zero : null);
        if (!infection.Exists || infected.Any(state => !model.States[state].Initial.Is(0)))
            yield break;
        if (
            model
                .Transitions.Where(move => move.To >= 0 && infection.IsInfected[move.To])
                .All(move => withoutCases[move.SharedRate].Is(0) && (move.Wait is null || infection.IsInfected[move.From]))
        )
            yield return new Mistake(
                model
                    .CompartmentOf(infected[^1])
                    .Place.Note(
                        "Nobody is infected at t = 0 and no flow imports a case, so nothing will happen. Give an infected compartment a size."
                    )
            );
    }

    private static IEnumerable<Mistake> UnclearPopulation(FlatModel lowered, Infection infection)
    {
        if (lowered.Transitions.FirstOrDefault(transition => transition.Rate.Has(Uses.Contacts)) is not { } mixing)
            yield break;
        string Names(IEnumerable<int> states) =>
            string.Join(", ", states.Select(state => lowered.CompartmentOf(state).BaseName).Distinct());
        var people = Names(Enumerable.Range(0, lowered.States.Length).Where(lowered.IsPerson));
        var deaths = lowered.Transitions.Where(exit => exit.To < 0 && lowered.IsPerson(exit.From)).Select(exit => exit.Rate).ToHashSet();
        if (
            lowered.Transitions.FirstOrDefault(inflow =>
                inflow.From < 0 && !lowered.IsPerson(inflow.To) && !infection.IsInfected[inflow.To] && deaths.Contains(inflow.Rate)
            ) is
            { } twin
        )
        {
            yield return new Mistake(
                twin.Place.Note(
                    $"{Names([twin.To])} gains what another flow takes out of the model, and is read as a tally, so contacts(…) divides by {people} alone. "
                        + $"Confirm that with 'population {people}', or join the two into one flow."
                ),
                SpoilsFit: false
            );
        }
        if (Population.InfectOnlyEachOther(infection))
        {
            yield return new Mistake(
                mixing.Place.Note(
                    $"contacts(…) divides by all of {people}, which are separate populations that infect only each other. "
                        + "If some are vectors, name the hosts in a 'population' line; to keep all, name all."
                ),
                SpoilsFit: false
            );
        }
    }

    [GeneratedRegex(@"\b1\s*-\s*(\w+)")]
    private static partial Regex OneLess();
}
