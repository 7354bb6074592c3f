namespace Brote.Models;

/// <summary>Directed links between states, and what can be reached along them.</summary>
internal sealed class StateGraph
{
    private readonly Dictionary<int, List<int>> next = [];

    /// <summary>The moves of people from one state to another, or those moves turned round.</summary>
    public static StateGraph Of(IEnumerable<Transition> transitions, bool backwards = false)
    {
        var graph = new StateGraph();
        foreach (var move in transitions.Where(transition => transition is { From: >= 0, To: >= 0 }))
            graph.Add(backwards ? move.To : move.From, backwards ? move.From : move.To);
        return graph;
    }

    public IReadOnlyList<int> this[int state] => next.TryGetValue(state, out var targets) ? targets : [];

    public void Add(int from, int to)
    {
        if (!next.TryGetValue(from, out var targets))
            next[from] = targets = [];
        targets.Add(to);
    }

    public StateGraph Reversed()
    {
        var reversed = new StateGraph();
        foreach (var (from, targets) in next)
            targets.ForEach(to => reversed.Add(to, from));
        return reversed;
    }

    /// <summary>The starts, and all that follows them.</summary>
    public HashSet<int> Reach(IEnumerable<int> starts)
    {
        var reached = starts.ToHashSet();
        var queue = new Queue<int>(reached);
        while (queue.TryDequeue(out var state))
        {
            foreach (var other in this[state].Where(reached.Add))
                queue.Enqueue(other);
        }
        return reached;
    }

    /// <summary>The wanted states that are fewest links away.</summary>
    public int[] Nearest(int start, Func<int, bool> isWanted)
    {
        var seen = new HashSet<int> { start };
        int[] wave = [start];
        while (wave.Length > 0)
        {
            wave = [.. wave.SelectMany(state => this[state]).Where(seen.Add)];
            if (wave.Any(isWanted))
                return [.. wave.Where(isWanted)];
        }
        return [];
    }
}
