using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using Brote.Symbolic;

namespace Brote.Compilation;

/// <summary>
/// Generated code checks no bounds, so it is safe only under these rules:
/// <list type="number">
/// <item>It runs only on a workspace of the builder that compiled it.</item>
/// <item>All that it reads or writes was reserved from that builder: a whole slot where it uses derivatives or lanes, or else one number.</item>
/// <item>A kernel does not store to an address that it reads, because its two forms store at different moments.</item>
/// <item>A kernel stores to no address twice, and never to a literal.</item>
/// <item>Nothing writes to the margins of a workspace.</item>
/// </list>
/// In checked mode, which the runtime switch <c>Brote.CheckKernels</c> turns on, a breach throws. Otherwise no check is compiled in.
/// </summary>
internal static class MemoryRules
{
    private static long layouts;

    public static bool AreChecked { get; } = AppContext.TryGetSwitch("Brote.CheckKernels", out var isOn) && isOn;

    /// <summary>A number that marks the margins of one builder's workspaces, and that no computation would leave there.</summary>
    public static double NewMark() => -Math.PI * Interlocked.Increment(ref layouts);

    public static void CheckReserved(int address, int length, int size)
    {
        if (address < 0 || address + length > size)
            Breach($"Addresses {address} to {address + length - 1} are not within the {size} that were reserved.");
    }

    public static void CheckAddresses(Schedule schedule, int size, IEnumerable<int> literals, int lanes = 1)
    {
        var read = new HashSet<int>(literals);
        foreach (var slot in schedule.Scalars.Where(node => node.Op == Op.Slot))
        {
            var length = lanes * (schedule.HasDerivative(slot) ? schedule.Width : 1);
            CheckReserved(slot.Index, length, size);
            read.UnionWith(Enumerable.Range(slot.Index, length));
        }
        var written = new HashSet<int>();
        foreach (var store in schedule.Stores)
        {
            var length = lanes * (store.ValueOnly ? 1 : schedule.Width);
            CheckReserved(store.Address, length, size);
            foreach (var address in Enumerable.Range(store.Address, length))
            {
                if (read.Contains(address))
                    Breach($"A kernel stores to address {address}, which it reads or which holds a literal.");
                if (!written.Add(address))
                    Breach($"A kernel stores to address {address} twice.");
            }
        }
    }

    /// <summary>The near margin is read first: only if it bears the mark is the far one known to exist.</summary>
    public static void CheckWorkspace(ref double origin, int size, double mark)
    {
        if (Unsafe.Subtract(ref origin, 1) != mark)
            Breach("Generated code was given a workspace of another builder, or something wrote before the start of one.");
        if (Unsafe.Add(ref origin, size) != mark)
            Breach("Something wrote past the end of a workspace.");
    }

    [DoesNotReturn]
    private static void Breach(string message) => throw new InvalidOperationException(message);
}
