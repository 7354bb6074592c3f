using System.Runtime.InteropServices;

namespace Brote.Engines.Gillespie;

/// <param name="Due">When the person's wait ends; infinite if there is none.</param>
/// <param name="Transition">The transition that it ends in.</param>
/// <param name="Person">Their number in the line list, or -1.</param>
/// <param name="Row">Their latest row there, or -1.</param>
internal readonly record struct Member(double Due, int Transition, int Person, int Row)
{
    public static Member Anonymous => new(double.PositiveInfinity, -1, -1, CaseLog.NoRow);
}

/// <summary>The people who must be told apart, because they have a timer or a row in the line list. Each state's are a heap by due time.</summary>
internal sealed class Roster(int states) : Waiting
{
    private readonly List<Member>[] members = [.. Enumerable.Range(0, states).Select(_ => new List<Member>())];

    // Holds every state's first due time, and stale ones too, which are dropped when they surface.
    private readonly PriorityQueue<int, double> firsts = new();

    public int Count(int state) => members[state].Count;

    public Member At(int state, int index) => members[state][index];

    /// <summary>The earliest timer and its state.</summary>
    public double NextDue(out int state)
    {
        for (; firsts.TryPeek(out state, out var due); firsts.Dequeue())
        {
            if (members[state] is [var first, ..] && first.Due == due)
                return due;
        }
        return double.PositiveInfinity;
    }

    public void Clear()
    {
        foreach (var list in members)
            list.Clear();
        firsts.Clear();
    }

    public void Add(int state, Member member)
    {
        members[state].Add(member);
        if (Place(state, members[state].Count - 1, member) == 0)
            NoteFirst(state);
    }

    public Member RemoveAt(int state, int index)
    {
        var list = members[state];
        var removed = list[index];
        var moved = list[^1];
        list.RemoveAt(list.Count - 1);
        if (index < list.Count)
            Place(state, index, moved);
        if (index == 0)
            NoteFirst(state);
        return removed;
    }

    public override Waiting CopyInto(Waiting? reuse)
    {
        var copy = (Roster?)reuse ?? new Roster(members.Length);
        copy.Clear();
        for (var state = 0; state < members.Length; state++)
        {
            copy.members[state].AddRange(members[state]);
            copy.NoteFirst(state);
        }
        return copy;
    }

    private void NoteFirst(int state)
    {
        if (members[state] is [{ Due: < double.PositiveInfinity } first, ..])
            firsts.Enqueue(state, first.Due);
    }

    private int Place(int state, int index, Member member)
    {
        var heap = CollectionsMarshal.AsSpan(members[state]);
        for (; index > 0 && heap[(index - 1) / 2].Due > member.Due; index = (index - 1) / 2)
            heap[index] = heap[(index - 1) / 2];
        for (var child = 2 * index + 1; child < heap.Length; child = 2 * index + 1)
        {
            if (child + 1 < heap.Length && heap[child + 1].Due < heap[child].Due)
                child++;
            if (heap[child].Due >= member.Due)
                break;
            heap[index] = heap[child];
            index = child;
        }
        heap[index] = member;
        return index;
    }
}
