namespace Brote.Work;

/// <summary>Lends out workspaces that are costly to make, one to a task at a time.</summary>
internal sealed class ObjectPool<T>(Func<T> create)
{
    private readonly Stack<T> idle = new();

    public T Take()
    {
        lock (idle)
        {
            if (idle.TryPop(out var reused))
                return reused;
        }
        return create();
    }

    public void Return(T item)
    {
        lock (idle)
            idle.Push(item);
    }

    public TResult With<TResult>(Func<T, TResult> use)
    {
        var item = Take();
        var result = use(item);
        Return(item);
        return result;
    }
}
