using Brote.Symbolic;

namespace Brote.Models;

/// <summary>
/// Puts the elements of each move statement in an order in which none reads a compartment that an earlier one has changed. They then
/// act as if at once, so that ageing takes everybody one group on.
/// </summary>
internal static class MoveOrder
{
    /// <param name="bound">With one state for each compartment.</param>
    public static FlatModel Apply(FlatModel bound) =>
        bound with
        {
            Moves = [.. bound.Moves.GroupBy(move => move.Place).SelectMany(elements => Sorted([.. elements]) ?? [.. elements])],
        };

    public static IEnumerable<string> Cautions(FlatModel bound) =>
        from elements in bound.Moves.GroupBy(move => move.Place)
        where Sorted([.. elements]) is null
        select elements.Key.Note(
            $"The elements of {Text.Quote(elements.Key.Text)} use compartments that they change for each other, so they happen one after another, each with what the earlier ones leave."
        );

    // Null if there is no such order. The two halves of a scenario's move never meet, and nor do moves at different single times.
    private static List<Move>? Sorted(Move[] moves)
    {
        var readers = moves
            .SelectMany(
                (move, index) =>
                    Expr.Leaves([move.Amount], Op.State).Append(move.From).Where(state => state >= 0).Select(state => (state, index))
            )
            .ToLookup(read => read.state, read => read.index);
        static bool MayMeet(Move a, Move b) =>
            a.Flow != b.Flow && (a.Repeats || b.Repeats || !a.Time.IsConstant || !b.Time.IsConstant || a.Time == b.Time);
        var waitingFor = Array.ConvertAll(
            moves,
            move => readers[move.From].Union(readers[move.To]).Where(reader => MayMeet(move, moves[reader])).ToHashSet()
        );
        var sorted = new List<Move>();
        var left = Enumerable.Range(0, moves.Length).ToList();
        while (left.Count > 0)
        {
            var ready = left.FindAll(index => waitingFor[index].Count == 0);
            if (ready.Count == 0)
                return null;
            sorted.AddRange(ready.Select(index => moves[index]));
            left.RemoveAll(index => waitingFor[index].Count == 0);
            left.ForEach(index => waitingFor[index].ExceptWith(ready));
        }
        return sorted;
    }
}
