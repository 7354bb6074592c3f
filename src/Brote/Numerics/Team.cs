using System.Runtime.ExceptionServices;

namespace Brote.Numerics;

/// <summary>Threads that stay awake between many short loops, for which starting or waking them would take as long as the work.</summary>
internal sealed class Team(int members)
{
    private Action<int, int>? work;
    private ExceptionDispatchInfo? failure;
    private int count,
        next,
        round,
        busy;
    private volatile bool dismissed;
    private Thread[] helpers = [];

    /// <summary>Starts the helpers, until the result is disposed.</summary>
    public Shift Assemble()
    {
        if (members == 1)
            return new Shift(this);
        (dismissed, round) = (false, 0);
        helpers = [.. Enumerable.Range(1, members - 1).Select(member => new Thread(() => Help(member)) { IsBackground = true })];
        foreach (var helper in helpers)
            helper.Start();
        return new Shift(this);
    }

    /// <summary>Calls the action with a member's number and each index.</summary>
    public void For(int indices, Action<int, int> action)
    {
        (work, count, next, busy, failure) = (action, indices, -1, members, null);
        Interlocked.Increment(ref round);
        Drain(0);
        for (var spin = default(SpinWait); Volatile.Read(ref busy) > 0;)
            spin.SpinOnce(sleep1Threshold: -1);
        failure?.Throw();
    }

    private void Help(int member)
    {
        for (var done = 0; ; done++)
        {
            for (var spin = default(SpinWait); Volatile.Read(ref round) == done; spin.SpinOnce(sleep1Threshold: -1))
            {
                if (dismissed)
                    return;
            }
            Drain(member);
        }
    }

    private void Drain(int member)
    {
        try
        {
            for (int index; (index = Interlocked.Increment(ref next)) < count;)
                work!(member, index);
        }
        catch (Exception error)
        {
            failure = ExceptionDispatchInfo.Capture(error);
        }
        Interlocked.Decrement(ref busy);
    }

    internal readonly struct Shift(Team team) : IDisposable
    {
        public void Dispose()
        {
            team.dismissed = true;
            foreach (var helper in team.helpers)
                helper.Join();
        }
    }
}
