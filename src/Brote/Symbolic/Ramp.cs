namespace Brote.Symbolic;

/// <summary>A straight line between two times, level outside them.</summary>
internal static class Ramp
{
    public static Expr Of(Expr start, Expr end, Expr before, Expr after)
    {
        var time = start.Pool.Time;
        var line = before + (after - before) / (end - start) * (time - start);
        return Expr.If(start.Apply(Op.LessOrEqual, time), Expr.If(end.Apply(Op.LessOrEqual, time), after, line), before);
    }

    /// <summary>If the node is a ramp, the level at which it ends. A ramp stays between its levels, which its line alone does not show.</summary>
    public static Expr? LastLevel(Expr node)
    {
        if (node is not { Op: Op.If, Args: [{ Op: Op.LessOrEqual } started, { Op: Op.If } rest, var before] })
            return null;
        var ended = rest[0];
        var after = rest[1];
        return ended.Op == Op.LessOrEqual && node == Of(started[0], ended[0], before, after) ? after : null;
    }
}
