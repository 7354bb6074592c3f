using System.Runtime.CompilerServices;

namespace Brote.Engines.Network;

/// <summary>Something due to happen at a node.</summary>
/// <param name="Time">When.</param>
/// <param name="Node">Whom it happens to.</param>
/// <param name="Actor">Who set it off: a neighbour, or the node itself.</param>
/// <param name="Stamp">The actor's record then. The event is void if that has changed.</param>
/// <param name="Kind">A transition, or one of the constants.</param>
internal readonly record struct NodeEvent(double Time, int Node, int Actor, uint Stamp, int Kind)
{
    /// <summary>The actor tries one of its edges.</summary>
    public const int Contact = -1;

    /// <summary>The actor has used up the tries that were drawn for it, and needs more.</summary>
    public const int Renewal = -2;
}

/// <summary>
/// A calendar queue (Brown 1988): events wait unsorted in buckets of time, and a bucket is sorted when its turn comes.
/// Unlike a heap it shows which events come next, so their memory can be fetched before it is needed.
/// </summary>
internal sealed class EventCalendar(int buckets)
{
    private const int Chunk = 16;

    // A bucket is a chain of chunks in one array. Its tail is where its next event goes; chunk 0 is never used, so 0 means empty.
    private readonly int[] tails = new int[buckets];
    private readonly PriorityQueue<NodeEvent, double> late = new();
    private NodeEvent[] store = new NodeEvent[64 * Chunk];
    private NodeEvent[] gathered = new NodeEvent[64];
    private NodeEvent[] sorted = new NodeEvent[64];
    private int[] links = new int[64];
    private int[] ends = new int[65];
    private List<NodeEvent> distant = [];
    private List<NodeEvent> spare = [];
    private double origin;
    private double perTime;
    private int current;
    private int position;
    private int count;
    private int waiting;
    private int chunksUsed;
    private int freeChunk;

    /// <summary>The sorted events of the current bucket that are still to come.</summary>
    public ReadOnlySpan<NodeEvent> Upcoming => sorted.AsSpan(position, count - position);

    public void Reset(double time, double bucketWidth)
    {
        if (waiting > 0)
            Array.Clear(tails);
        late.Clear();
        distant.Clear();
        origin = time;
        perTime = 1 / bucketWidth;
        current = -1;
        position = 0;
        count = 0;
        waiting = 0;
        chunksUsed = 1;
        freeChunk = 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(in NodeEvent item)
    {
        var place = (item.Time - origin) * perTime;
        if (!(place >= current + 1 && place < tails.Length))
        {
            AddOutside(item, place);
            return;
        }
        ref var tail = ref tails[double.ConvertToIntegerNative<int>(place)];
        if (tail % Chunk == 0)
            tail = NewChunk(tail);
        store[tail++] = item;
        waiting++;
    }

    /// <summary>Takes the earliest event, unless it comes after the limit.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryTake(double limit, out NodeEvent item)
    {
        if (position < count && late.Count == 0)
        {
            item = sorted[position];
            if (item.Time > limit)
                return false;
            position++;
            return true;
        }
        return TakeSlowly(limit, out item);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void AddOutside(in NodeEvent item, double place)
    {
        if (place < tails.Length)
            late.Enqueue(item, item.Time);
        else
            distant.Add(item);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool TakeSlowly(double limit, out NodeEvent item)
    {
        item = default;
        if (position == count && late.Count == 0 && !OpenNextBucket())
            return false;
        var isLate = late.TryPeek(out item, out var time) && (position == count || time < sorted[position].Time);
        if (!isLate)
            item = sorted[position];
        if (item.Time > limit)
            return false;
        if (isLate)
            late.Dequeue();
        else
            position++;
        return true;
    }

    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    private int NewChunk(int previousTail)
    {
        var chunk = freeChunk;
        if (chunk != 0)
            freeChunk = links[chunk];
        else
            chunk = chunksUsed++;
        if (chunk == links.Length)
        {
            Array.Resize(ref links, chunk + chunk / 2);
            Array.Resize(ref store, links.Length * Chunk);
        }
        links[chunk] = previousTail;
        return chunk * Chunk;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool OpenNextBucket()
    {
        if (waiting == 0)
        {
            if (distant.Count == 0)
                return false;
            (distant, spare) = (spare, distant);
            origin = double.PositiveInfinity;
            current = -1;
            foreach (var item in spare)
                origin = Math.Min(origin, item.Time);
            foreach (var item in spare)
                Add(item);
            spare.Clear();
        }
        while (tails[++current] == 0) { }
        position = 0;
        count = 0;
        var tail = tails[current];
        while (tail != 0)
        {
            var chunk = (tail - 1) / Chunk;
            var items = store.AsSpan((chunk * Chunk)..tail);
            if (count + Chunk > gathered.Length)
                Array.Resize(ref gathered, 2 * gathered.Length);
            items.CopyTo(gathered.AsSpan(count));
            count += items.Length;
            tail = links[chunk];
            links[chunk] = freeChunk;
            freeChunk = chunk;
        }
        tails[current] = 0;
        waiting -= count;
        Sort();
        return true;
    }

    // Times are nearly uniform within a bucket, so dealing them into as many slices leaves little for the insertion sort.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Sort()
    {
        if (sorted.Length < count)
        {
            sorted = new NodeEvent[gathered.Length];
            ends = new int[gathered.Length + 1];
        }
        Span<NodeEvent> from = gathered.AsSpan(0, count);
        Span<NodeEvent> to = sorted.AsSpan(0, count);
        var slices = ends.AsSpan(0, count + 1);
        var start = origin + current / perTime;
        var scale = perTime * count;
        var last = count - 1;
        var crowded = false;
        int Slice(double time) => Math.Clamp(double.ConvertToIntegerNative<int>((time - start) * scale), 0, last);
        slices.Clear();
        foreach (ref var item in from)
            crowded |= ++slices[Slice(item.Time) + 1] > 40;
        for (var i = 1; i < slices.Length; i++)
            slices[i] += slices[i - 1];
        foreach (ref var item in from)
            to[slices[Slice(item.Time)]++] = item;
        if (crowded)
            to.Sort(static (a, b) => a.Time.CompareTo(b.Time));
        for (var i = 1; i < to.Length; i++)
        {
            if (to[i].Time >= to[i - 1].Time)
                continue;
            var item = to[i];
            var j = i;
            for (; j > 0 && to[j - 1].Time > item.Time; j--)
                to[j] = to[j - 1];
            to[j] = item;
        }
    }
}
