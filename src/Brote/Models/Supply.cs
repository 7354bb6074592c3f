namespace Brote.Models;

/// <summary>Who can ever take a set of flows.</summary>
internal static class Supply
{
    /// <summary>The states whose first people are all who can take these transitions, once each. Null if more are born or any come round again.</summary>
    public static HashSet<int>? Of(FlatModel model, IReadOnlyCollection<Transition> transitions)
    {
        var upstream = StateGraph.Of(model.Transitions, backwards: true).Reach(transitions.Select(transition => transition.From));
        var isRenewed =
            upstream.Contains(-1)
            || transitions.Any(transition => upstream.Contains(transition.To))
            || model.Transitions.Any(transition => transition.From < 0 && upstream.Contains(transition.To));
        return isRenewed ? null : upstream;
    }
}
