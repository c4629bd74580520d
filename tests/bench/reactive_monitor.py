"""The peer of netmon.bench: a flow monitor as an os-ken application.

Every packet without a flow waits for the controller, which lets a handshake
through packet by packet and then installs a flow for each direction.  It keeps
its devices in memory, and learns ports as a switch does.
"""
from os_ken.base import app_manager
from os_ken.controller import ofp_event
from os_ken.controller.handler import (CONFIG_DISPATCHER, MAIN_DISPATCHER,
                                       set_ev_cls)
from os_ken.lib.packet import ethernet, ipv4, tcp
from os_ken.ofproto import ofproto_v1_3 as ofp
from os_ken.ofproto import ofproto_v1_3_parser as parser

FIELDS = 'ipv4_src', 'ipv4_dst', 'tcp_src', 'tcp_dst'


def add_flow(switch, match, actions, **keys):
    switch.send_msg(parser.OFPFlowMod(switch, match=match, instructions=[
        parser.OFPInstructionActions(ofp.OFPIT_APPLY_ACTIONS, actions)],
        **keys))


class ReactiveMonitor(app_manager.OSKenApp):
    OFP_VERSIONS = [ofp.OFP_VERSION]

    def __init__(self, *args, **kwargs):
        super().__init__(*args, **kwargs)
        self.ports, self.devices, self.flows = {}, {}, {}

    @set_ev_cls(ofp_event.EventOFPSwitchFeatures, CONFIG_DISPATCHER)
    def on_connect(self, event):
        add_flow(event.msg.datapath, parser.OFPMatch(eth_type=0x800),
                 [parser.OFPActionOutput(ofp.OFPP_CONTROLLER,
                                         ofp.OFPCML_NO_BUFFER)], priority=0)

    def judge(self, flow, bits):
        """Returns whether the flow is useful, and so may be installed."""
        if bits & (tcp.TCP_SYN | tcp.TCP_RST):
            self.flows[flow] = False
            return False
        self.flows[flow] = True
        return True

    @set_ev_cls(ofp_event.EventOFPPacketIn, MAIN_DISPATCHER)
    def on_packet(self, event):
        message, switch = event.msg, event.msg.datapath
        in_port = message.match['in_port']
        frame, _, rest = ethernet.ethernet.parser(message.data)
        ip, _, rest = ipv4.ipv4.parser(rest)
        segment, _, _ = tcp.tcp.parser(rest)

        self.ports[frame.src] = in_port
        self.devices[ip.src] = frame.src, in_port
        actions = [parser.OFPActionOutput(
            self.ports.get(frame.dst, ofp.OFPP_FLOOD))]
        flow = ip.src, ip.dst, segment.src_port, segment.dst_port
        if not self.flows.get(flow) and self.judge(flow, segment.bits):
            add_flow(switch, parser.OFPMatch(eth_type=0x800, ip_proto=6,
                                             **dict(zip(FIELDS, flow))),
                     actions, priority=1, idle_timeout=12,
                     flags=ofp.OFPFF_SEND_FLOW_REM)
        switch.send_msg(parser.OFPPacketOut(
            switch, ofp.OFP_NO_BUFFER, in_port, actions, message.data))

    @set_ev_cls(ofp_event.EventOFPFlowRemoved, MAIN_DISPATCHER)
    def on_removal(self, event):
        self.flows.pop(tuple(event.msg.match[key] for key in FIELDS), None)
