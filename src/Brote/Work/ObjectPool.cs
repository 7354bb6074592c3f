using System.Collections.Concurrent;

namespace Brote.Work;

/// <summary>Lends out workspaces that are costly to make, one to a task at a time.</summary>
internal sealed class ObjectPool<T>(Func<T> create)
{
    private readonly ConcurrentStack<T> idle = new();

    public TResult With<TResult>(Func<T, TResult> use)
    {
        var item = idle.TryPop(out var reused) ? reused : create();
        var result = use(item);
        idle.Push(item);
        return result;
    }
}
