"""Former names of what is now in ``registers.py``."""

from .registers import MAX_GRADED_WIDTH, Condition, OracleRegisters, Register, registers_for

RegisterPlan, plan_register = OracleRegisters, registers_for

__all__ = ["MAX_GRADED_WIDTH", "Condition", "Register", "RegisterPlan", "plan_register"]
