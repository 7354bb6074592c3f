namespace Brote.Symbolic;

internal static class Sums
{
    /// <summary>The states that an expression adds up, if that is all it does; otherwise null.</summary>
    public static List<int>? States(Expr node)
    {
        var states = new List<int>();
        return Collect(node, states) ? states : null;
    }

    private static bool Collect(Expr node, List<int> states)
    {
        if (node.Op == Op.State)
            states.Add(node.Index);
        return states.Count <= Limits.ModelElements
            && node.Op switch
            {
                Op.State => true,
                Op.Add => Collect(node[0], states) && Collect(node[1], states),
                Op.Dot => node.Args.Chunk(2).All(term => term[0].Is(1) && Collect(term[1], states)),
                _ => false,
            };
    }
}
