<?xml version="1.0"?>
<!-- Surfaces, sensors and drives for both Gazebos. Included by create.urdf.xacro. -->
<robot xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:property name="classic" value="${simulator == 'classic'}"/>
  <xacro:property name="topics" value="/$(arg name)"/>

  <xacro:macro name="paint" params="link colour retro:=0 visual_retro:=0">
    <gazebo reference="${link}">
      <visual>
        <material>
          <ambient>${colour} 1</ambient>
          <diffuse>${colour} 1</diffuse>
        </material>
        <!-- Gazebo Sim's laser sees visuals. Gazebo 11's sees collisions. -->
        <laser_retro>${visual_retro}</laser_retro>
      </visual>
      <laserRetro>${retro}</laserRetro>
    </gazebo>
  </xacro:macro>
  <xacro:paint link="base_link" colour="0.12 0.12 0.12"/>
  <xacro:paint link="left_wheel" colour="0.05 0.05 0.05"/>
  <xacro:paint link="right_wheel" colour="0.05 0.05 0.05"/>
  <xacro:paint link="stripe" colour="${wrap.shade}"/>
  <xacro:paint link="wrap" colour="${wrap.colour}" retro="${wrap.intensity}"
               visual_retro="${wrap.visual_intensity}"/>

  <xacro:macro name="friction" params="link mu">
    <gazebo reference="${link}"><mu1>${mu}</mu1><mu2>${mu}</mu2></gazebo>
  </xacro:macro>
  <xacro:friction link="left_wheel" mu="1"/>
  <xacro:friction link="right_wheel" mu="1"/>
  <xacro:friction link="front_caster" mu="0"/>
  <xacro:friction link="rear_caster" mu="0"/>

  <xacro:macro name="rays" params="beams first last nearest farthest">
    <scan>
      <horizontal>
        <samples>${beams}</samples>
        <resolution>1</resolution>
        <min_angle>${first}</min_angle>
        <max_angle>${last}</max_angle>
      </horizontal>
    </scan>
    <range><min>${nearest}</min><max>${farthest}</max><resolution>0.001</resolution></range>
  </xacro:macro>

  <xacro:if value="${classic}">
    <gazebo>
      <plugin name="drive" filename="libDiffDrivePlugin.so">
        <left_joint>left_wheel_joint</left_joint>
        <right_joint>right_wheel_joint</right_joint>
      </plugin>
    </gazebo>
    <!-- Every scan carries its sensor's true pose, so an unused laser keeps two short rays. Rays
         start outside the robot's own wrap, which they would otherwise hit from within. -->
    <xacro:property name="outside" value="${radius + (laser.x**2 + laser.y**2)**0.5 + 0.001}"/>
    <gazebo reference="laser">
      <sensor name="laser" type="ray">
        <always_on>true</always_on>
        <update_rate>${size.rate}</update_rate>
        <ray>
          <xacro:rays beams="${laser.beams if laser.used else 2}"
                      first="${laser.angle_min}" last="${laser.angle_max}" nearest="${outside}"
                      farthest="${max(laser.range_max if laser.used else 0, outside + 0.01)}"/>
        </ray>
      </sensor>
    </gazebo>
  </xacro:if>

  <xacro:unless value="${classic}">
    <gazebo>
      <plugin name="gz::sim::systems::DiffDrive" filename="gz-sim-diff-drive-system">
        <left_joint>left_wheel_joint</left_joint>
        <right_joint>right_wheel_joint</right_joint>
        <wheel_separation>${body.wheel_base}</wheel_separation>
        <wheel_radius>${body.wheel_radius}</wheel_radius>
        <topic>${topics}/cmd_vel</topic>
        <odom_topic>${topics}/wheel_odometry</odom_topic>
        <odom_publish_frequency>1</odom_publish_frequency>
      </plugin>
      <plugin name="gz::sim::systems::OdometryPublisher"
              filename="gz-sim-odometry-publisher-system">
        <odom_frame>world</odom_frame>
        <robot_base_frame>$(arg name)/base_link</robot_base_frame>
        <odom_topic>${topics}/pose</odom_topic>
        <odom_publish_frequency>${size.rate}</odom_publish_frequency>
      </plugin>
    </gazebo>
    <xacro:if value="${laser.used}">
      <gazebo reference="laser">
        <sensor name="laser" type="gpu_lidar">
          <topic>${topics}/scan</topic>
          <update_rate>${size.rate}</update_rate>
          <lidar>
            <xacro:rays beams="${laser.beams}" first="${laser.angle_min}" last="${laser.angle_max}"
                        nearest="${laser.range_min}" farthest="${laser.range_max}"/>
          </lidar>
        </sensor>
      </gazebo>
    </xacro:if>
  </xacro:unless>

  <!-- The omnidirectional camera is a ring of pinhole views, which the bridge node stitches. -->
  <xacro:macro name="views" params="index">
    <link name="view_${index}"/>
    <xacro:mount link="view_${index}" xyz="${camera.x} ${camera.y} ${camera.height}"
                 rpy="0 ${camera.pitch} ${2 * pi * index / camera.views}"/>
    <gazebo reference="view_${index}">
      <sensor name="view_${index}" type="camera">
        <always_on>true</always_on>
        <update_rate>${size.rate}</update_rate>
        <xacro:unless value="${classic}"><topic>${topics}/view_${index}</topic></xacro:unless>
        <camera>
          <horizontal_fov>${camera.field_of_view}</horizontal_fov>
          <image>
            <width>${camera.columns}</width>
            <height>${camera.rows}</height>
            <format>R8G8B8</format>
          </image>
          <clip><near>0.05</near><far>100</far></clip>
        </camera>
      </sensor>
    </gazebo>
    <xacro:if value="${index + 1 &lt; camera.views}">
      <xacro:views index="${index + 1}"/>
    </xacro:if>
  </xacro:macro>
  <xacro:if value="${camera is not None}">
    <xacro:paint link="camera" colour="0.12 0.12 0.12"/>
    <xacro:views index="0"/>
  </xacro:if>
</robot>
