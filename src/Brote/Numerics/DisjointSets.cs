namespace Brote.Numerics;

/// <summary>Groups of the numbers below a count, which can be joined (Tarjan 1975).</summary>
internal sealed class DisjointSets(int count)
{
    private readonly int[] parents = [.. Enumerable.Range(0, count)];

    /// <summary>The least member of a number's group.</summary>
    public int Find(int member)
    {
        while (parents[member] != member)
        {
            parents[member] = parents[parents[member]];
            member = parents[member];
        }
        return member;
    }

    /// <summary>Joins two groups and returns a member. A negative number stands for none.</summary>
    public int Join(int first, int second)
    {
        if (first < 0 || second < 0)
            return Math.Max(first, second);
        first = Find(first);
        second = Find(second);
        return parents[Math.Max(first, second)] = Math.Min(first, second);
    }
}
